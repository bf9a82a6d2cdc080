import { setImmediate as turn } from 'node:timers/promises';
import {
  logFields,
  newError,
  record,
  recordAndWrap,
  report,
  serialize,
  withSpan,
} from 'otel-errors';
import { expect, test } from 'vitest';
import { raise, runProgram } from '../../support/helpers.js';
import { eventsOf, plainSpan, spans, withBaggage } from '../../support/tracing.js';

const ErrPlain = new Error('plain');
const ErrOurs = newError('ours');

test("1,000 interleaved requests that share errors never see each other's data", async () => {
  const cache = new Map();
  const cached = (key, make) => cache.get(key) ?? cache.set(key, make()).get(key);
  const failures = [
    (properties) => raise(record(ErrPlain, { properties })),
    (properties) => raise(recordAndWrap(ErrOurs, { properties })),
    (properties) => raise(record('text', { properties })),
    (properties) =>
      cached('wrapped', () =>
        turn().then(() => raise(recordAndWrap(new Error('x'), { properties }))),
      ),
    (properties) =>
      cached('bare', () => turn().then(() => raise(record(new Error('x'), { properties })))),
    (properties) =>
      cached('beneath', () =>
        turn().then(() => raise(new Error('x', { cause: newError('y', { properties }) }))),
      ),
  ];
  const outputs = new Map();

  await Promise.all(
    Array.from({ length: 1000 }, (_, number) => {
      const user = `user-${number}.`;
      const request = async (span) => {
        const work = async () => {
          for (let wait = number % 7; wait > 0; wait--) await turn();
          await failures[number % failures.length]({ user });
        };
        const error = await plainSpan('router', () =>
          plainSpan('handler', () => withSpan('work', work)),
        ).catch((thrown) => thrown);
        await turn();
        record(error);
        outputs.set(span.spanContext().traceId, {
          user,
          written: [logFields(error), report(error), serialize(error)],
        });
      };
      return withBaggage({ user }, () => plainSpan('request', request));
    }),
  );

  const eventCounts = new Map();
  for (const span of spans()) {
    const { traceId } = span.spanContext();
    outputs.get(traceId).written.push(span.attributes, span.events);
    eventCounts.set(traceId, (eventCounts.get(traceId) ?? 0) + eventsOf(span).length);
  }
  expect([outputs.size, new Set(eventCounts.values())]).toEqual([1000, new Set([1])]);
  for (const [traceId, { user, written }] of outputs) {
    const text = JSON.stringify(written);
    expect(new Set(text.match(/user-\d+\./g))).toEqual(new Set([user]));
    expect(new Set(text.match(/\b[0-9a-f]{32}\b/g))).toEqual(new Set([traceId]));
  }
});

test('a span can be collected once its error is unreachable, and no sentinel keeps it', async () => {
  expect(await runProgram('collectable.mjs', { flags: ['--expose-gc'] })).toEqual({
    fresh: 0,
    bare: 0,
    sentinel: 0,
    primitive: 0,
    group: 0,
    held: 100,
    kept: 100,
  });
});

test("a failed span in the exporter's queue does not keep the SDK's own span alive", async () => {
  expect(await runProgram('queued-spans.mjs', { flags: ['--expose-gc'] })).toEqual({
    queued: 120,
    alive: 0,
  });
});
