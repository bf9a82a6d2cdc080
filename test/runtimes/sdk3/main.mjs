import assert from 'node:assert/strict';
import * as api from '@opentelemetry/api';
import {
  InMemoryLogRecordExporter,
  LoggerProvider,
  SimpleLogRecordProcessor,
} from '@opentelemetry/sdk-logs';
import {
  InMemorySpanExporter,
  SimpleSpanProcessor,
  TracerProvider,
} from '@opentelemetry/sdk-trace';
import * as library from 'otel-errors';
import * as sdk from 'otel-errors/sdk';
import suite from './behaviour.cjs';
import { startTracing } from './tracing.mjs';

const exporter = new InMemorySpanExporter();
startTracing(exporter, SimpleSpanProcessor);
const passed =
  (await suite.runAll(library, api, exporter)) +
  (await suite.checkProcessor(
    sdk,
    api,
    (spanProcessors) => new TracerProvider({ spanProcessors }),
  ));

// The log signal through the API's own logs: the event until a provider is registered, then a record.
process.env.OTEL_SEMCONV_EXCEPTION_SIGNAL_OPT_IN = 'logs';
const fail = () =>
  library.withSpan('s', (span) => {
    library.record(new Error('x'));
    return span;
  });
assert.equal(fail().events.length, 1);

const logs = new InMemoryLogRecordExporter();
api.logs.setGlobalLoggerProvider(
  new LoggerProvider({ processors: [new SimpleLogRecordProcessor({ exporter: logs })] }),
);
const span = fail();
assert.equal(span.events.length, 0);
assert.deepEqual(
  logs
    .getFinishedLogRecords()
    .map((log) => [
      log.eventName,
      log.severityNumber,
      log.attributes['exception.message'],
      log.spanContext.spanId,
    ]),
  [['exception', 17, 'x', span.spanContext().spanId]],
);
console.log(`${passed + 2} passed, 0 failed`);
