import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

import { trace } from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { batch, newError, record, withSpan } from 'otel-errors';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { exceptionsIn, search, shapeOf, traceOf, tracesLinkedBy } from '../support/query.js';

describe('npm start', () => {
  let [ids, stock, processed, startUp, quote, rows, checkout] = [];
  beforeAll(async () => {
    ids = await tracesLinkedBy('examples/checkout/main.ts');
    [stock, processed, startUp, quote, rows, checkout] = await Promise.all(
      [4, 4, 5, 4, 201, 5].map((count, at) => traceOf(ids[at], count)),
    );
  }, 60_000);

  test('prints links to six traces that exist', () => {
    expect([ids.length, rows.length]).toEqual([6, 201]);
  });

  test('opens with a request that has a password and no cause, and then its failing line and no password', () => {
    const seen = (spans) => [exceptionsIn(spans).length, JSON.stringify(spans).includes('hunter2')];
    expect([seen(stock), seen(processed)]).toEqual([
      [0, true],
      [1, false],
    ]);
    expect(exceptionsIn(processed)[0].attributes).toMatchObject({
      'code.file.path': expect.stringMatching(/checkout\/instrumented\.ts$/),
      'code.function.name': 'chargeCard',
      'failure.source': expect.stringMatching(/^> \d+ \| +return charge\.id;/m),
    });
  });

  test('has the span trees and error flags of Collector and WaitGroup', () => {
    expect(shapeOf(startUp)).toBe(
      'start up! (load tax rates!, parse tax rates, read settings, warm cache)',
    );
    expect(shapeOf(quote)).toBe('GET /quote! (check stock, find discounts, quote shipping!)');
    expect(
      [...startUp, ...quote].flatMap(({ attributes }) => attributes['operation.outcome'] ?? []),
    ).toEqual(['skipped', 'cancelled']);
    expect([startUp, quote, rows].map((spans) => exceptionsIn(spans).length)).toEqual([1, 1, 19]);
  });

  test('has one event with its causes, properties, hint and baggage', () => {
    expect(shapeOf(checkout)).toBe(
      'POST /checkout! (release stock, reserve stock, take payment! (charge card!))',
    );
    expect(exceptionsIn(checkout).map(({ attributes }) => attributes)).toEqual([
      expect.objectContaining({
        'exception.stacktrace': expect.stringContaining('Caused by: Error: connect ECONNREFUSED'),
        'failure.hint': 'check the gateway status page',
        'order.total': 59.9,
        'order.cardToken': '[REDACTED]',
        'baggage.tenant': 'acme',
      }),
    ]);
  });

  test.each([
    { 'order.id': 'A-1042' },
    { 'error.type': 'ECONNREFUSED' },
    { 'baggage.tenant': 'acme', 'exception.type': 'TypeError' },
  ])('is found by %j', async (tags) => {
    const found = await search('checkout', tags);
    expect(ids.filter((id) => found.includes(id))).toEqual([ids[5]]);
  });
});

describe('through the OTLP exporter and the stock batch processor', () => {
  const provider = new NodeTracerProvider({
    spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())],
  });
  beforeAll(() => provider.register());
  afterAll(() => provider.shutdown());

  test('an error recorded away from its origin links to it', async () => {
    const { span } = withSpan('handle', () => record(withSpan('origin', () => newError('x'))));
    await provider.forceFlush();
    const { traceId, spanId } = span.spanContext();
    const handle = (await traceOf(traceId, 2)).find(({ name }) => name === 'handle');
    expect([handle.links, handle.attributes['failure.origin.span_id']]).toEqual([
      [expect.objectContaining({ traceId, spanId })],
      spanId,
    ]);
  });

  test('all 10,001 spans of a batch arrive, with all 100 failures', async () => {
    let traceId = '';
    const work = async (row) => {
      traceId = trace.getActiveSpan().spanContext().traceId;
      if (row % 100 === 0) throw new Error(`row ${row}`);
    };
    await batch('import', Array(10_000).keys(), work, { flush: () => provider.forceFlush() });
    const spans = await traceOf(traceId, 10_001);
    expect([spans.length, exceptionsIn(spans).length]).toEqual([10_001, 100]);
  });
});

test("two instrumented services give one trace and one event, with the caller's baggage", async () => {
  const [traceId] = await tracesLinkedBy('examples/two-services/main.ts');
  const events = exceptionsIn(await traceOf(traceId, 6));
  expect(events.map(({ span }) => [span.service, span.name])).toEqual([['payments', 'POST']]);
  expect(events[0].attributes).toMatchObject({
    'error.type': 'ECONNREFUSED',
    'exception.message': 'charge card: fetch failed',
    'failure.hint': 'check the gateway status page',
    'baggage.tenant': 'acme',
    'order.id': 'A-1042',
  });
});

test('a job that logs and exits with 1 has its trace and its cause', async () => {
  const { code, stdout } = await promisify(execFile)(process.execPath, [
    '--import',
    'tsx',
    '--import',
    'otel-errors/register',
    'examples/failing-job.ts',
  ]).catch((error) => error);
  const spans = await traceOf(/trace\/(\w{32})/.exec(stdout)[1], 2);
  expect([code, exceptionsIn(spans).map(({ attributes }) => attributes['error.type'])]).toEqual([
    1,
    ['ENOENT'],
  ]);
});
