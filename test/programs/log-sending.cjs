// Prints the OpenTelemetry log record that instrumentation-pino makes of an error bound to a child.
const { logs } = require('@opentelemetry/api-logs');
const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { PinoInstrumentation } = require('@opentelemetry/instrumentation-pino');
const sdk = require('@opentelemetry/sdk-logs');

const exporter = new sdk.InMemoryLogRecordExporter();
const processors = [new sdk.SimpleLogRecordProcessor({ exporter })];
logs.setGlobalLoggerProvider(new sdk.LoggerProvider({ processors }));
registerInstrumentations({ instrumentations: [new PinoInstrumentation()] });

const { wrap } = require('otel-errors');
const { logErrors } = require('otel-errors/pino');

const err = wrap(new Error('token=abc'), { hint: 'retry', properties: { 'order.id': 7 } });
require('pino')(logErrors(), { write() {} })
  .child({ err })
  .error('failed');
setImmediate(() =>
  console.log(JSON.stringify(exporter.getFinishedLogRecords().map(({ attributes }) => attributes))),
);
