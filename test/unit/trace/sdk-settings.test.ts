// Our records under the SDK's sampling, suppression and limits.
import { readFileSync } from 'node:fs';
import { context } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';
import { SamplingDecision } from '@opentelemetry/sdk-trace-base';
import { newError, record, recordAndWrap, withSpan } from 'otel-errors';
import { expect, test } from 'vitest';
import { caught, chainOf, eventFor, raise } from '../../support/helpers.js';
import { useProcessor } from '../../support/processor.js';
import {
  events,
  eventsOf,
  plainSpan,
  spanNamed,
  spans,
  useProvider,
  useSettings,
} from '../../support/tracing.js';

const many = (count, prefix) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [prefix + at, 1]));
const sampler = {
  shouldSample: (_, __, name) => ({
    decision:
      name === 'record-only' ? SamplingDecision.RECORD : SamplingDecision.RECORD_AND_SAMPLED,
  }),
};
const through = (...names) =>
  caught(
    names.reduceRight(
      (inner, name) => () => withSpan(name, inner),
      () => raise(new Error('x')),
    ),
  );

test('the scope has the version of the package', () => {
  withSpan('s', () => {});
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect(spanNamed('s').instrumentationScope).toMatchObject({ name: 'otel-errors', version });
});

test('the event of a record-only span does not count, as nobody exports it', () => {
  useProvider({ sampler });
  through('a', 'b', 'record-only');
  through('c', 'record-only', 'd');
  expect(spans().flatMap((span) => eventsOf(span).map(() => span.name))).toEqual(['b', 'd']);

  const { carriers } = useProcessor({}, { sampler });
  through('a', 'b', 'record-only');
  expect(carriers()).toEqual(['b']);
});

test('nothing is recorded under suppressTracing, but an error made there is later', () => {
  const suppressed = (fn) => context.with(suppressTracing(context.active()), fn);
  const made = plainSpan('earlier', () => newError('made before'));
  suppressed(() => record(made));
  const errors = suppressed(() => [newError('x'), recordAndWrap(new Error('y'))]);
  expect([spans().length, events().length]).toEqual([1, 0]);
  for (const error of errors) record(error);
  expect(events()).toHaveLength(2);
});

test("properties leave room within the SDK's count limit, and use a higher one", () => {
  useSettings({ limits: { properties: 500 } });
  const keptWith = (attributeCountLimit) => {
    useProvider({ spanLimits: { attributeCountLimit, attributePerEventCountLimit: 32 } });
    plainSpan('s', (span) => {
      span.setAttributes(many(20, 'own'));
      record(new Error('x'), { properties: many(300, 'p') });
      span.setAttributes(many(8, 'later'));
    });
    const { attributes, droppedAttributesCount, events } = spans().at(-1);
    expect([droppedAttributesCount, events[0].droppedAttributesCount]).toEqual([0, 0]);
    expect(events[0].attributes['failure.dropped_properties']).toBeGreaterThan(270);
    return 300 - (attributes['failure.dropped_properties'] ?? 0);
  };
  expect([keptWith(64), keptWith(1000)]).toEqual([26, 300]);
});

test("the root cause survives the SDK's limit on a value", () => {
  useProvider({ spanLimits: { attributeValueLengthLimit: 2048 } });
  expect(eventFor(chainOf(10))['exception.stacktrace']).toContain('Caused by: Error: root');
});
