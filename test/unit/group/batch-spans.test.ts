import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises';
import { SpanStatusCode } from '@opentelemetry/api';
import { BatchSpanProcessor, InMemorySpanExporter } from '@opentelemetry/sdk-trace-base';
import { batch, record, recordAndWrap, withSpan } from 'otel-errors';
import { describe, expect, test, vi } from 'vitest';
import { raise } from '../../support/helpers.js';
import {
  events,
  idOf,
  millis,
  spanNamed,
  spans,
  takeDiagnostics,
  useProvider,
} from '../../support/tracing.js';

const range = (count) => Array.from({ length: count }, (_, at) => at);

describe("spans: 'failures'", () => {
  test('gives spans only to failed items, with their true times and all written to them', async () => {
    let began = 0;
    const work = async (row, { span }) => {
      if (row === 1) began = Date.now();
      span
        .setAttribute('a', 1)
        .setAttributes({ b: 2 })
        .addEvent('parsed')
        .addLink({ context: span.spanContext() })
        .addLinks([])
        .updateName(`row ${row}`)
        .setStatus({ code: SpanStatusCode.UNSET });
      await sleep(30);
      if (row === 1) throw new Error('x');
    };
    await batch('import', range(3), work, { spans: 'failures' });
    const failed = spanNamed('row 1');
    expect([spans().length, failed.parentSpanContext.spanId, failed.links.length]).toEqual([
      2,
      idOf(spanNamed('import')),
      1,
    ]);
    expect([
      failed.attributes.a,
      failed.attributes.b,
      failed.events.map(({ name }) => name),
    ]).toEqual([1, 2, ['parsed', 'exception']]);
    expect(millis(failed.startTime)).toBeLessThanOrEqual(began);
    expect(millis(failed.duration)).toBeGreaterThanOrEqual(28);
  });

  test.each([
    ['recorded in the item', () => raise(recordAndWrap(ErrDuplicate))],
    ['recorded bare in the item', () => raise(record(ErrDuplicate))],
    ['recorded beneath it', () => withSpan('query', async () => raise(ErrDuplicate))],
  ])(
    'a shared error %s is one event an item, none on the parent, and no orphan',
    async (_, fail) => {
      await batch('import', range(5), () => turn().then(fail), { spans: 'failures' });
      const ids = spans().map(idOf);
      expect([events().length, spanNamed('import').events]).toEqual([5, []]);
      expect(
        spans().filter(
          ({ parentSpanContext }) => parentSpanContext && !ids.includes(parentSpanContext.spanId),
        ),
      ).toEqual([]);
    },
  );

  test('an error recorded in an item has that item as its origin', async () => {
    const work = () => raise(recordAndWrap(new Error('x')));
    const { failures } = await batch('import', [1], work, { spans: 'failures' });
    const item = spanNamed('import item');
    expect([item.attributes['failure.origin.span_id'], events().length]).toEqual([undefined, 1]);
    expect(spanNamed('import').attributes['failure.origin.span_id']).toBe(idOf(item));
    expect(failures).toHaveLength(1);
  });

  test('an error written to the span by hand gives it one too', async () => {
    await batch(
      'import',
      [1, 2],
      (row, { span }) =>
        row === 1 ? span.recordException('x') : void span.setStatus({ code: SpanStatusCode.ERROR }),
      { spans: 'failures' },
    );
    expect(spans()).toHaveLength(3);
  });
});

describe('the exporter', () => {
  test('with flush, all 10,001 spans pass the default queue and a slow exporter', async () => {
    const received = new InMemorySpanExporter();
    const slow = {
      export: (batch, done) => setTimeout(() => received.export(batch, done), 30),
      shutdown: async () => {},
    };
    const provider = useProvider({ spanProcessors: [new BatchSpanProcessor(slow)] });
    await batch('import', range(10_000), async (row) => row % 100 === 0 && raise(new Error('x')), {
      flush: () => provider.forceFlush(),
    });
    const exported = received.getFinishedSpans();
    expect([exported.length, exported.flatMap(({ events }) => events).length]).toEqual([
      10_001, 100,
    ]);
  });

  test('quick items let the event loop run', async () => {
    let turned = false;
    setImmediate(() => {
      turned = true;
    });
    const { results } = await batch('import', range(600), () => turned);
    expect(results.at(-1)).toBe(true);
  });

  test.each([
    ['throws', () => raise(new Error('down')), 'flush threw Error: down'],
    ['hangs', () => new Promise(() => {}), 'flush took over 3000 ms'],
  ])('a flush that %s does not fail the job', async (kind, implementation, warning) => {
    const flush = vi.fn(implementation);
    expect(await batch('import', range(3000), () => {}, { flush })).toMatchObject({
      succeeded: 3000,
      error: undefined,
    });
    expect(takeDiagnostics()[0]).toContain(warning);
    if (kind === 'hangs') expect(flush).toHaveBeenCalledOnce();
  });
});
