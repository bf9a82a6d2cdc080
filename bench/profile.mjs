// Says where our side of a scenario spends its time: `node bench/profile.mjs "one span"`.
import { Session } from 'node:inspector/promises';
import { scenarios } from './scenarios.mjs';
import './sdk.mjs';

const PARTS = [
  ['formatting the stack', /PrepareStackTrace|^get stack/],
  ['fingerprint', /describe\/(fingerprint|template)\.js/],
  ['making the wrapper', /^(wrapperInit|assemble|ErrorWithContext) /],
  ['the SDK and API', /sdk-trace|@opentelemetry\/core/],
  ['redaction', /dist\/esm\/redact/],
  ['the rest of describing', /dist\/esm\/describe/],
  ['reading, once and isolation', /dist\/esm\/(tree|failure)/],
  ['the rest of the library', /dist\/esm/],
];

const { ours, calls } = scenarios[process.argv[2]];
const runRounds = (rounds) => {
  for (let id = 0; id < calls * rounds; id++) ours(id);
};
runRounds(5);
const session = new Session();
session.connect();
await session.post('Profiler.enable');
await session.post('Profiler.start');
runRounds(20);
const { profile } = await session.post('Profiler.stop');

// A sample counts toward the first part that any frame of its stack belongs to. The SDK calls
// back into the scenario, which starts the count afresh.
const nodes = new Map(profile.nodes.map((node) => [node.id, node]));
const hits = new Map();
function count({ callFrame, hitCount, children = [] }, inherited) {
  const own = PARTS.findIndex(([, pattern]) =>
    pattern.test(`${callFrame.functionName} ${callFrame.url}`),
  );
  const part = callFrame.url.endsWith('scenarios.mjs')
    ? PARTS.length
    : Math.min(inherited, own < 0 ? inherited : own);
  hits.set(part, (hits.get(part) ?? 0) + hitCount);
  for (const id of children) count(nodes.get(id), part);
}
count(profile.nodes[0], PARTS.length);
for (const [part, samples] of [...hits].sort((a, b) => b[1] - a[1])) {
  const share = ((100 * samples) / profile.samples.length).toFixed(0);
  console.log(
    `${share.padStart(3)}%  ${PARTS[part]?.[0] ?? 'throwing, contexts and garbage collection'}`,
  );
}
