const { Writable } = require('node:stream');
const { context, trace } = require('@opentelemetry/api');
const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { PinoInstrumentation } = require('@opentelemetry/instrumentation-pino');
const { WinstonInstrumentation } = require('@opentelemetry/instrumentation-winston');
const { NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');

new NodeTracerProvider().register();
const options = { disableLogSending: true };
registerInstrumentations({
  instrumentations: [new PinoInstrumentation(options), new WinstonInstrumentation(options)],
});

const { newError, withSpan } = require('otel-errors');

const name = process.argv[2];
const library = require(name);
const { logErrors } = require(`otel-errors/${name}`);
const entries = [];
const stream = new Writable({
  write(line, _, done) {
    entries.push(JSON.parse(line));
    done();
  },
});
const logger =
  name === 'pino'
    ? library(logErrors(), stream)
    : logErrors(library.createLogger({ transports: [new library.transports.Stream({ stream })] }));

const [error, other] = withSpan('other', (span) => {
  const made = withSpan('origin', () => newError('x'));
  logger.error(made);
  return [made, span];
});
logger.error(error);
// This entry has ids only if the instrumentation is at work.
context.with(trace.setSpan(context.active(), other), () => logger.info('plain'));
console.log(
  JSON.stringify({
    entries,
    origin: error.span.spanContext().spanId,
    other: other.spanContext().spanId,
  }),
);
