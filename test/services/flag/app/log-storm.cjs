// Logs 100,000 errors, between spans of its own. With DIAG, the SDK complains on the console.
const { setImmediate: turn } = require('node:timers/promises');
const { DiagConsoleLogger, diag, trace } = require('@opentelemetry/api');
const { OTLPTraceExporter } = require('@opentelemetry/exporter-trace-otlp-http');
const { BatchSpanProcessor, NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');

const log = require('pino')({}, { write() {} });
if (process.env.DIAG) diag.setLogger(new DiagConsoleLogger());
const provider = new NodeTracerProvider({
  spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())],
});
provider.register();
const fail = (at) => log.error(new Error(`row ${at} is broken`));

async function storm() {
  for (let round = 0; round < 500; round++) {
    trace.getTracer('job').startActiveSpan('round', (span) => {
      span.addEvent('began');
      for (let at = 0; at < 100; at++) fail(at);
      span.end();
    });
    for (let at = 0; at < 100; at++) fail(at);
    await turn();
  }
}

function idle() {
  trace.getTracer('job').startSpan('round').end();
  setTimeout(() => {}, 1500);
}

void (process.env.DIAG ? idle() : storm());
