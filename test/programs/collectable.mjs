import { setTimeout as sleep } from 'node:timers/promises';
import { record, recordAndWrap, WaitGroup, withSpan } from 'otel-errors';
import { exporter, print } from './sdk.mjs';

const sentinel = new Error('sentinel');
const group = new WaitGroup();
const ways = {
  fresh: () => recordAndWrap(new Error('x')),
  bare: () => record(new Error('x')),
  sentinel: () => record(sentinel, { properties: { id: 1 } }),
  primitive: () => record('text'),
  group: () => {
    group.go('task', () => sentinel);
    return group.wait();
  },
  held: () => kept.push(recordAndWrap(new Error('x'))),
};
const kept = [];
const references = {};

async function fill() {
  for (const [name, fail] of Object.entries(ways)) {
    references[name] = [];
    for (let round = 0; round < 100; round++) {
      await withSpan(name, (span) => {
        references[name].push(new WeakRef(span));
        return fail();
      });
    }
  }
}
await fill();
for (let round = 0; round < 4; round++) {
  await sleep(10);
  exporter.reset();
  globalThis.gc();
}
const alive = Object.entries(references).map(([name, list]) => [
  name,
  list.filter((ref) => ref.deref()).length,
]);
print({ ...Object.fromEntries(alive), kept: kept.length });
