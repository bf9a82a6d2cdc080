// What may differ from stock is listed in docs/guarantees.md. These hold a run to that list.
import { SpanStatusCode } from '@opentelemetry/api';
import { afterEach, beforeEach, expect, vi } from 'vitest';
import { eventsOf, idOf, millis, useSettings } from '../tracing.js';
import { allOf, MAX_WAIT } from './programs.js';
import { run } from './run.js';

const OUR_KEYS = /^(failure\.|error\.type$|operation\.(outcome|reason)$|of\.)/;
const FAILURE = /failure \w+\./g;
export const SEEDED = {
  seed: Number(process.env.SEED ?? 20261221),
  numRuns: Number(process.env.RUNS ?? 400),
};

/** The failures that an event names, as its own or among its causes. */
export const failuresIn = ({ attributes }) => [
  ...new Set(
    `${attributes['exception.message']} ${attributes['exception.stacktrace']}`.match(FAILURE),
  ),
];
/** Those of which it has the Error itself, with its frames. */
const stacksIn = ({ attributes }) =>
  attributes['exception.stacktrace']?.match(
    /(?<=\bError: (?:up: |noted: )*)failure \w+\.(?=.*\n +at )/g,
  ) ?? [];
const redacted = (text) => text.replace('=abc', '=[REDACTED]');
export const parentIn = (spans, span) =>
  spans.find((other) => idOf(other) === span.parentSpanContext?.spanId);
export const propertiesIn = ({ attributes }) =>
  Object.keys(attributes).filter((key) => key.startsWith('of.'));
export const isShort = ({ name }) => name === 'exception';

/** What `read` finds in the events, each with the number of its request. */
const byRequest = ({ spans, requestOf }, read) =>
  spans.flatMap((span) =>
    eventsOf(span)
      .flatMap(read)
      .map((found) => `${requestOf(span)}: ${found}`),
  );

export function expectOnlyListedDifferences(
  stock,
  ours,
  { spanLimits, requests, options },
  hasProcessor,
) {
  expect([ours.thrown, ours.warnings, ours.neededFlush]).toEqual([stock.thrown, [], 0]);
  const isKept = ({ name }) => options.keepFailedTraces && name.endsWith('?');
  const own = ours.spans.filter((span) => !isShort(span) && !isKept(span));
  expect(own.map(({ name }) => name).sort()).toEqual(stock.spans.map(({ name }) => name).sort());

  for (const before of stock.spans) {
    const after = own.find(({ name }) => name === before.name);
    expect([after.kind, parentIn(own, after)?.name]).toEqual([
      before.kind,
      parentIn(stock.spans, before)?.name,
    ]);
    const others = Object.entries(after.attributes).filter(([key]) => !OUR_KEYS.test(key));
    const query = hasProcessor
      ? redacted(before.attributes['url.query'])
      : before.attributes['url.query'];
    expect(Object.fromEntries(others)).toEqual({ ...before.attributes, 'url.query': query });
    const named = ({ events }) =>
      events.map(({ name }) => name).filter((name) => name !== 'exception');
    if (!spanLimits.eventCountLimit) expect(named(after)).toEqual(named(before));
    else if (eventsOf(after).length <= eventsOf(before).length) {
      expect(named(after)).toEqual(expect.arrayContaining(named(before)));
      expect(after.droppedEventsCount, before.name).toBeGreaterThanOrEqual(
        named(after).includes('began') ? 0 : 1,
      );
    }

    if (stock.failed.has(before.name))
      expect(after.status.code, before.name).toBe(before.status.code);
    else expect([before.status.code, SpanStatusCode.UNSET]).toContain(after.status.code);

    const delay = ours.arrivals.get(before.name) - stock.arrivals.get(before.name);
    expect(delay, before.name).toBeLessThanOrEqual(hasProcessor ? MAX_WAIT : 0);
  }

  for (const { attributes, events } of ours.spans) {
    expect(Object.keys(attributes).length).toBeLessThanOrEqual(
      spanLimits.attributeCountLimit ?? 128,
    );
    expect(events.length).toBeLessThanOrEqual(spanLimits.eventCountLimit ?? 128);
  }
  // Only the processor can get an event out of a span that never ends.
  const mayBeStuck = !hasProcessor && allOf(requests).some(({ neverEnds }) => neverEnds);
  if (spanLimits.eventCountLimit || mayBeStuck) return;
  // Stock drops a record on a span that has ended or never ends, exports no record-only span, and hears no log.
  const hasMore = allOf(requests).some(
    (each) => each.logs || each.endsBeforeRecord || each.neverEnds || each.isRecordOnly,
  );
  if (!hasMore) expect(ours.events.length).toBeLessThanOrEqual(stock.events.length);
  for (const kept of [failuresIn, stacksIn])
    expect(byRequest(ours, kept)).toEqual(expect.arrayContaining(byRequest(stock, kept)));
}

export function expectPromisesOfTheProcessor({ spans, events, calls }, { spanLimits, requests }) {
  expect(
    JSON.stringify(spans.map(({ attributes, events, status }) => [attributes, events, status])),
  ).not.toContain('=abc');
  for (const span of spans) expect(calls.get(idOf(span))).toEqual(['start', 'ending', 'end']);
  expect(events.filter(({ attributes }) => !attributes.seen)).toEqual([]);
  if (spanLimits.eventCountLimit) return;

  for (const span of spans.filter(isShort))
    expect(
      eventsOf(span).length > 0 || propertiesIn(span).length > 0,
      'a short span says something',
    ).toBe(true);
  for (const span of spans.filter((each) => eventsOf(each).length > 0)) {
    const times = [span.startTime, ...eventsOf(span).map(({ time }) => time), span.endTime].map(
      millis,
    );
    expect([Math.min(...times), Math.max(...times)], span.name).toEqual([times[0], times.at(-1)]);
  }
  const carriers = spans.filter((span) => eventsOf(span).length > 0).map(idOf);
  const hasRecordOnly = allOf(requests).some(({ isRecordOnly }) => isRecordOnly);
  for (const { name, attributes, status } of hasRecordOnly ? [] : spans) {
    const origin = attributes['failure.origin.span_id'];
    if (!origin || attributes['failure.fingerprint']) continue;
    expect(carriers, name).toContain(origin);
    const [own] = status.message?.match(FAILURE) ?? [];
    const there = eventsOf(spans.find((span) => idOf(span) === origin)).flatMap(failuresIn);
    if (own) expect(there, name).toContain(own);
  }
  // Properties come only from the spans above the failure or beneath it.
  const isTangled = allOf(requests).some(({ isLayer, runs }) => isLayer || runs === 'allSettled');
  for (const event of isTangled ? [] : events) {
    const paths = propertiesIn(event)
      .map((key) => key.replace('?', ''))
      .sort();
    for (const [at, path] of paths.entries())
      expect(path.startsWith(paths[at - 1] ?? ''), `${paths}`).toBe(true);
  }
  // A record that comes after the event has gone out is tied to it only if the error has an identity.
  const isPlain =
    !hasRecordOnly &&
    !allOf(requests).some(
      ({ by, throws, onError }) =>
        by === 'as a string' || throws === 'string' || onError === 'throws its message',
    );
  // An aggregate with a new member is one new failure, and shows its known members too.
  const single = events.filter(
    ({ attributes }) => !attributes['exception.stacktrace']?.includes('Member'),
  );
  const numbered = single.flatMap(failuresIn).filter((failure) => /\d/.test(failure));
  if (isPlain) expect(numbered).toEqual([...new Set(numbered)]);
}

/** Runs a program on stock, with our calls alone, and in a way that has the processor. */
export async function compareWithStock(plan, way) {
  const [stock, alone, processed] = [
    await run(plan, 'stock'),
    await run(plan, 'alone'),
    await run(plan, way),
  ];
  expectOnlyListedDifferences(stock, alone, plan, false);
  expectOnlyListedDifferences(stock, processed, plan, true);
  expectPromisesOfTheProcessor(processed, plan);
  const shown = ({ spans, events }) => [...spans, ...events].flatMap(propertiesIn);
  // What is added after the event has gone out stays on its own span, so that must be exported.
  const isDue = (name) => alone.failed.has(name) && stock.spans.some((span) => span.name === name);
  const due = shown(alone).filter((key) => isDue(key.slice('of.'.length)));
  if (!plan.spanLimits.eventCountLimit)
    expect(shown(processed)).toEqual(expect.arrayContaining(due));
}

/** What a back end shows of each span, without its ids and times. */
export function pictureOf({ spans }) {
  const nameOf = (id) => spans.find((span) => idOf(span) === id)?.name;
  return spans
    .map((span) =>
      JSON.stringify([
        span.name,
        parentIn(spans, span)?.name,
        span.status,
        nameOf(span.attributes['failure.origin.span_id']),
        propertiesIn(span),
        eventsOf(span).map(({ attributes }) => attributes['exception.message']),
      ]),
    )
    .sort();
}

/** The clock and the settings that the programs count on. */
export function useOracle() {
  beforeEach(() => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] });
    useSettings({ classify: (error) => (error?.code === 'NOT_FOUND' ? 'expected' : undefined) });
  });
  afterEach(() => vi.useRealTimers());
}
