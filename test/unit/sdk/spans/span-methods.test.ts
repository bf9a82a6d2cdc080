// The processor stands in for some of a span's methods. Whatever they are given, stock is the oracle.
import { SpanStatusCode } from '@opentelemetry/api';
import fc from 'fast-check';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { expect, test } from 'vitest';
import { keeper, start } from '../../../support/processor.js';
import { millis, takeDiagnostics, useProvider } from '../../../support/tracing.js';

const { constant, constantFrom: pick, tuple } = fc;
const SEEDED = { seed: 20261224, numRuns: 1000 };
const IDS = { traceId: '1'.repeat(32), spanId: '2'.repeat(16), traceFlags: 1 };

const key = pick('a', 'b', 'c', '');
const value = pick(
  ...['short', 'a text that is long', 1, true, null, undefined, 2n, { nested: 1 }],
  ...[[], ['a text that is long', null], [1, 2], [1, 'mixed'], [{}]],
);
const attributes = fc.option(fc.dictionary(key, value, { noNullPrototype: true }), {
  nil: undefined,
});
const link = fc.record({ context: constant(IDS), attributes }, { noNullPrototype: true });
/** The last is by `performance.now()`. */
const time = pick(undefined, new Date(1.7e12), 1.7e12, [1.7e9, 0], 1);
const text = pick(undefined, '', 'text');
const exception = fc.oneof(
  pick('', 'text', 7, null, undefined),
  fc.record(
    { code: pick(undefined, 0, 14, 'CODE', true), name: text, message: text, stack: text },
    { noNullPrototype: true },
  ),
);
const call = fc.oneof(
  tuple(constant('setAttribute'), key, value),
  tuple(constant('setAttributes'), attributes),
  tuple(constant('addEvent'), constant('event'), fc.oneof(attributes, time), time),
  tuple(constant('addLink'), link),
  tuple(constant('addLinks'), fc.array(link, { maxLength: 2 })),
  tuple(
    constant('setStatus'),
    fc.record({ code: pick(0, 1, 2), message: pick(undefined, 'text', new Error('x')) }),
  ),
  tuple(constant('updateName'), constant('renamed')),
  tuple(constant('recordException'), exception, time),
);
const spanLimits = fc.record(
  {
    attributeCountLimit: pick(0, 2),
    attributeValueLengthLimit: constant(8),
    eventCountLimit: pick(0, 2),
    linkCountLimit: pick(0, 2),
    attributePerEventCountLimit: pick(0, 1),
    attributePerLinkCountLimit: pick(0, 1),
  },
  { requiredKeys: [] },
);

/** What is exported of one span, on the stock SDK and behind the processor. */
function bothWays(work, behind = {}, limits = {}) {
  return [(next) => next, (next) => new ErrorSpanProcessor(next)].map((inFront) => {
    const { passed, ...next } = keeper();
    useProvider({ spanLimits: limits, spanProcessors: [inFront({ ...next, ...behind })] });
    const span = start('work');
    work(span);
    span.end();
    expect(takeDiagnostics().filter((said) => said.startsWith('otel-errors'))).toEqual([]);
    expect(passed).toHaveLength(1);
    return passed[0];
  });
}

/** To the minute, since the two runs are not at one time. */
const closeTo = (hrTime) => expect.closeTo(millis(hrTime), -5);

test('in onEnding, the copy of a failed span takes each call as the SDK would', () => {
  const pictureOf = (span, timeOf) => ({
    name: span.name,
    status: span.status,
    attributes: span.attributes,
    links: span.links,
    events: span.events.map((event) => ({ ...event, time: timeOf(event.time) })),
    dropped: [span.droppedAttributesCount, span.droppedEventsCount, span.droppedLinksCount],
  });
  fc.assert(
    fc.property(fc.array(call, { maxLength: 6 }), spanLimits, (calls, limits) => {
      const onEnding = (span) => {
        for (const [method, ...args] of calls) span[method](...args);
      };
      const fail = (span) => span.setStatus({ code: SpanStatusCode.ERROR });
      const [stock, ours] = bothWays(fail, { onEnding }, limits);
      expect(pictureOf(ours, millis)).toEqual(pictureOf(stock, closeTo));
    }),
    SEEDED,
  );
});

test('of all that recordException is given, the event keeps what the SDK would', () => {
  fc.assert(
    fc.property(exception, time, (thrown, at) => {
      const [stock, ours] = bothWays((span) => span.recordException(thrown, at));
      const kept = stock.events.map((event) => ({
        attributes: event.attributes,
        time: closeTo(event.time),
      }));
      const events = ours.events.map((event) => ({ ...event, time: millis(event.time) }));
      // Of a value that says neither a type nor a message, the SDK makes no event, and we make ours.
      expect(events).toMatchObject(
        kept.length > 0 ? kept : [{ attributes: { 'exception.type': 'PanicError' } }],
      );
    }),
    SEEDED,
  );
});
