// Times one fault in depth over a number of traces, each with an attribute of its own, in a capped heap.
// A stand-in for Jaeger makes the traces up as they are asked for. Prints the seconds.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { promisify } from 'node:util';

const count = Number(process.argv[2]);
const [first, step] = [Date.now() - 3e6, 3e6 / count];
const attributesOf = (values) =>
  Object.entries(values).map(([key, stringValue]) => ({ key, value: { stringValue } }));

function spanAt(at) {
  const fails = at % 10 === 0;
  return {
    traceId: at.toString(16).padStart(32, '0'),
    spanId: '1',
    name: 'POST /checkout',
    kind: 2,
    startTimeUnixNano: `${Math.floor(first + at * step)}000000`,
    attributes: attributesOf({
      'request.id': `r${at}`,
      tenant: fails ? 'acme' : `t${at % 7}`,
      region: `r${at % 3}`,
    }),
    events: fails
      ? [{ name: 'exception', attributes: attributesOf({ 'failure.fingerprint': 'f' }) }]
      : [],
  };
}

const jaeger = createServer(({ url }, response) => {
  if (url.includes('/services')) return response.end('{"services":["shop"]}');
  const query = new URL(url, 'http://jaeger').searchParams;
  const [from, to] = ['min', 'max'].map(
    (end) => (Date.parse(query.get(`query.start_time_${end}`)) - first) / step,
  );
  const spans = [];
  for (
    let at = Math.min(count - 1, Math.floor(to));
    at >= Math.max(0, from) && spans.length < query.get('query.num_traces');
    at--
  )
    spans.push(spanAt(at));
  const resource = { attributes: attributesOf({ 'service.name': 'shop' }) };
  response.end(
    JSON.stringify({ result: { resourceSpans: [{ resource, scopeSpans: [{ spans }] }] } }),
  );
});
await once(jaeger.listen(0, '127.0.0.1'), 'listening');

const flags = [
  '--json',
  '--limit',
  `${count}`,
  '--jaeger',
  `http://127.0.0.1:${jaeger.address().port}`,
];
const start = performance.now();
const { stdout } = await promisify(execFile)(process.execPath, [
  '--max-old-space-size=256',
  'dist/esm/cli/main.js',
  'faults',
  'f',
  ...flags,
]);
const fault = JSON.parse(stdout);
if (fault.count !== count / 10 || fault.common[0].key !== 'tenant')
  throw new Error(`a wrong answer: ${stdout}`);
console.log((performance.now() - start) / 1000);
jaeger.close();
