import { SpanStatusCode } from '@opentelemetry/api';
import { record, recordAndWrap, withSpan } from 'otel-errors';
import { describe, expect, test } from 'vitest';
import { caught, raise } from '../../support/helpers.js';
import { useProcessor } from '../../support/processor.js';
import { spans } from '../../support/tracing.js';

describe.each([
  ['alone', () => spans],
  [
    'with the processor',
    () => {
      const { passed } = useProcessor();
      return () => passed;
    },
  ],
])('%s', (_, setUp) => {
  const shown = ({ status, events, attributes }) => [
    status.code,
    events.length,
    attributes['error.type'],
  ];

  test('a handled error has its event, and no span is red', () => {
    const ended = setUp();
    withSpan('request', () =>
      record(recordAndWrap(new Error('x'), { handled: true }), { handled: true }),
    );
    expect(ended().map(shown)).toEqual([[SpanStatusCode.UNSET, 1, undefined]]);
  });

  test('if it fails a span after all, that span is marked and there is still one event', () => {
    const ended = setUp();
    const attempt = () => record(new Error('x'), { handled: true });
    caught(() => withSpan('request', () => raise(withSpan('attempt', attempt))));
    caught(() => withSpan('request', () => raise(attempt())));
    expect(ended().map(shown)).toEqual([
      [SpanStatusCode.UNSET, 1, undefined],
      [SpanStatusCode.ERROR, 0, 'Error'],
      [SpanStatusCode.ERROR, 1, 'Error'],
    ]);
  });
});
