// One random program, run on the stock SDK, with our calls alone, and with the processor. What is
// exported may differ only in the ways that docs/guarantees.md lists.
import { context, ROOT_CONTEXT, SpanStatusCode, trace } from '@opentelemetry/api';
import { SamplingDecision } from '@opentelemetry/sdk-trace-base';
import fc from 'fast-check';
import { record, recordAndWrap, withSpan } from 'otel-errors';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { afterEach, expect, test, vi } from 'vitest';
import { keeper } from '../../support/processor.js';
import {
  eventsOf,
  idOf,
  takeDiagnostics,
  useProvider,
  useSettings,
} from '../../support/tracing.js';

const MAX_WAIT = 2000;
const RED = SpanStatusCode.ERROR;
const OUR_KEYS = /^(failure\.|error\.type$|operation\.(outcome|reason)$|property$)/;
const { constantFrom: pick, boolean } = fc;
const rarely = pick(false, false, false, false, true);

const { node } = fc.letrec((tie) => ({
  node: fc.record({
    /** Who starts the span and records what passes it. */
    by: pick(
      'instrumentation',
      'instrumentation',
      'as a string',
      'green',
      'nobody',
      'withSpan',
      'record',
      'recordAndWrap',
    ),
    throws: pick(undefined, 'fresh', 'fresh', 'cached', 'string', 'expected', 'aborted'),
    /** Whether it goes on after a child has failed, as a retry does. */
    retries: boolean(),
    isSlow: rarely,
    neverEnds: rarely,
    isRecordOnly: pick(...Array(9).fill(false), true),
    children: fc.oneof(
      { maxDepth: 3, depthSize: 'large' },
      fc.constant([]),
      fc.array(tie('node'), { minLength: 1, maxLength: 3 }),
    ),
  }),
}));
const program = fc.record({
  requests: fc.array(node, { minLength: 1, maxLength: 3 }),
  spanLimits: pick(
    {},
    {},
    {},
    { attributeCountLimit: 4, eventCountLimit: 2, attributeValueLengthLimit: 60 },
  ),
  options: pick({}, {}, { maxHeldSpans: 3 }, { eventOn: 'entry' }),
});

/** Runs a program, and gives what a processor at the end of the line has seen. */
async function run({ requests, spanLimits, options }, way) {
  const { passed, ...next } = keeper();
  const calls = new Map();
  const note = (method, span) => calls.set(idOf(span), [...(calls.get(idOf(span)) ?? []), method]);
  const behind = {
    ...next,
    onStart: (span) => note('start', span),
    onEnding(span) {
      note('ending', span);
      for (const { attributes } of eventsOf(span)) attributes.seen = true;
    },
    onEnd: (span) => note('end', span) && next.onEnd(span),
  };
  const { RECORD, RECORD_AND_SAMPLED } = SamplingDecision;
  const provider = useProvider({
    spanLimits,
    sampler: {
      shouldSample: (_, __, name) => ({
        decision: name.endsWith('?') ? RECORD : RECORD_AND_SAMPLED,
      }),
    },
    spanProcessors: [
      way === 'processor'
        ? new ErrorSpanProcessor(behind, { maxWait: MAX_WAIT, ...options })
        : behind,
    ],
  });

  const cached = new Error('failure cached.');
  let made = 0;
  const make = {
    fresh: () => new Error(`failure ${made++}. token=abc`),
    cached: () => cached,
    string: () => `failure ${made++}.`,
    expected: () => Object.assign(new Error('not found'), { code: 'NOT_FOUND' }),
    aborted: () => AbortSignal.abort().reason,
  };
  const byHand = (span, error, status = true) => {
    span.recordException(error);
    if (status) span.setStatus({ code: RED, message: error.message ?? error });
    return error;
  };
  const recorders = {
    instrumentation: byHand,
    'as a string': (span, error) => byHand(span, error.message ?? error) && error,
    green: (span, error) => byHand(span, error, false),
    nobody: (_, error) => error,
    record: (_, error) => record(error, { properties: { property: 1 } }),
    recordAndWrap: (_, error) => recordAndWrap(error, 'up'),
  };

  function visit({ by, throws, retries, isSlow, neverEnds, isRecordOnly, children }, path) {
    const name = path + (isRecordOnly ? '?' : '');
    const work = (span) => {
      span.setAttributes({ path, 'url.query': 'password=abc' }).addEvent('began');
      for (const [at, child] of children.entries()) {
        try {
          visit(child, `${path}.${at}`);
        } catch (error) {
          if (!retries) throw error;
        }
      }
      if (throws) throw make[throws]();
    };
    if (by === 'withSpan' && way !== 'stock') return withSpan(name, work);
    const isOurs = /^(withSpan|record)/.test(by);
    trace.getTracer('program').startActiveSpan(name, (span) => {
      try {
        work(span);
      } catch (error) {
        throw (isOurs && way === 'stock' ? byHand : recorders[by])(span, error);
      } finally {
        if (isSlow) vi.advanceTimersByTime(MAX_WAIT + 1);
        if (!neverEnds || by === 'withSpan') span.end();
      }
    });
  }

  const thrown = requests.map((request, at) => {
    try {
      return context.with(ROOT_CONTEXT, () => visit(request, `${at}`));
    } catch (error) {
      return `${error.message ?? error}`.replace(/^(up: |panic: )*/, '');
    }
  });
  vi.advanceTimersByTime(MAX_WAIT + 1);
  const inTime = passed.length;
  await provider.forceFlush();
  const warnings = takeDiagnostics().filter((text) => text.startsWith('otel-errors'));
  expect([passed.length, warnings]).toEqual([inTime, []]);
  const spans = passed.filter((span) => span.spanContext().traceFlags);
  return { thrown, spans, calls, events: spans.flatMap(eventsOf) };
}

const failureIn = ({ attributes }) =>
  /failure \w+\./.exec(attributes['exception.message'] + attributes['exception.stacktrace'])?.[0];
const redacted = (text) => text.replace('=abc', '=[REDACTED]');
const allOf = (nodes) => nodes.flatMap((each) => [each, ...allOf(each.children)]);

function expectOnlyListedDifferences(stock, ours, { spanLimits, requests }, hasProcessor) {
  expect(ours.thrown).toEqual(stock.thrown);
  const own = ours.spans.filter(({ name }) => name !== 'exception');
  expect(own.map(({ name }) => name).sort()).toEqual(stock.spans.map(({ name }) => name).sort());

  for (const before of stock.spans) {
    const after = own.find(({ name }) => name === before.name);
    const others = Object.entries(after.attributes).filter(([key]) => !OUR_KEYS.test(key));
    const query = hasProcessor
      ? redacted(before.attributes['url.query'])
      : before.attributes['url.query'];
    expect(Object.fromEntries(others)).toEqual({ ...before.attributes, 'url.query': query });
    const named = ({ events }) =>
      events.map(({ name }) => name).filter((name) => name !== 'exception');
    if (!spanLimits.eventCountLimit) expect(named(after)).toEqual(named(before));

    const wasNoFailure = /^(not found|This operation was aborted)$/.test(before.status.message);
    if (!wasNoFailure) expect(after.status.code).toBe(before.status.code);
    else expect([before.status.code, SpanStatusCode.UNSET]).toContain(after.status.code);
  }

  for (const { attributes, events } of ours.spans) {
    expect(Object.keys(attributes).length).toBeLessThanOrEqual(
      spanLimits.attributeCountLimit ?? 128,
    );
    expect(events.length).toBeLessThanOrEqual(spanLimits.eventCountLimit ?? 128);
  }
  // Only the processor can get an event out of a span that never ends.
  const mayBeStuck = !hasProcessor && allOf(requests).some(({ neverEnds }) => neverEnds);
  if (!spanLimits.eventCountLimit && !mayBeStuck)
    expect(ours.events.map(failureIn)).toEqual(
      expect.arrayContaining(stock.events.map(failureIn).filter(Boolean)),
    );
}

function expectPromisesOfTheProcessor({ spans, events, calls }, { spanLimits, requests }) {
  expect(
    JSON.stringify(spans.map(({ attributes, events, status }) => [attributes, events, status])),
  ).not.toContain('=abc');
  for (const span of spans) expect(calls.get(idOf(span))).toEqual(['start', 'ending', 'end']);
  expect(events.filter(({ attributes }) => !attributes.seen)).toEqual([]);
  if (spanLimits.eventCountLimit) return;

  const carriers = spans.filter((span) => eventsOf(span).length > 0).map(idOf);
  const hasRecordOnly = allOf(requests).some(({ isRecordOnly }) => isRecordOnly);
  for (const { attributes } of hasRecordOnly ? [] : spans) {
    const origin = attributes['failure.origin.span_id'];
    if (origin && !attributes['failure.fingerprint']) expect(carriers).toContain(origin);
  }
  // A record that comes after the event has gone out is tied to it only if the error has an identity.
  const isPlain =
    !hasRecordOnly &&
    !allOf(requests).some(({ by, throws }) => by === 'as a string' || throws === 'string');
  const numbered = events.map(failureIn).filter((failure) => /\d/.test(failure));
  if (isPlain) expect(numbered).toEqual([...new Set(numbered)]);
}

afterEach(() => vi.useRealTimers());
function setUp() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  useSettings({ classify: (error) => (error?.code === 'NOT_FOUND' ? 'expected' : undefined) });
}

test('every difference from stock is a listed one', async () => {
  setUp();
  await fc.assert(
    fc.asyncProperty(program, async (plan) => {
      const [stock, alone, processed] = [
        await run(plan, 'stock'),
        await run(plan, 'alone'),
        await run(plan, 'processor'),
      ];
      expectOnlyListedDifferences(stock, alone, plan, false);
      expectOnlyListedDifferences(stock, processed, plan, true);
      expectPromisesOfTheProcessor(processed, plan);
    }),
    { seed: Number(process.env.SEED ?? 20261221), numRuns: Number(process.env.RUNS ?? 400) },
  );
});

test('our own records give the same events with the processor and without', async () => {
  setUp();
  // Each span ends, and is ours or records what passes it, so that we know its parent as the processor does.
  const asOurs = (each) => ({
    ...each,
    by: /^record/.test(each.by) && !each.retries ? each.by : 'withSpan',
    neverEnds: false,
    isRecordOnly: false,
    children: each.children.map(asOurs),
  });
  const carriersOf = ({ spans }) =>
    spans
      .flatMap((span) => {
        const parent = spans.find((other) => idOf(other) === span.parentSpanContext?.spanId);
        return eventsOf(span).map(
          (event) => `${(span.name === 'exception' ? parent : span).name} ${failureIn(event)}`,
        );
      })
      .sort();
  await fc.assert(
    fc.asyncProperty(fc.array(node, { minLength: 1, maxLength: 3 }), async (requests) => {
      const plan = { requests: requests.map(asOurs), spanLimits: {}, options: {} };
      expect(carriersOf(await run(plan, 'processor'))).toEqual(
        carriersOf(await run(plan, 'alone')),
      );
    }),
    { seed: Number(process.env.SEED ?? 20261221), numRuns: Number(process.env.RUNS ?? 400) },
  );
});
