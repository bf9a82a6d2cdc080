// A provider whose exporters and processors are given in code, in the way that EXPORTERS names.
const { readFileSync } = require('node:fs');
const http = require('node:http');
const { context, trace } = require('@opentelemetry/api');
const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
const { OTLPTraceExporter } = require('@opentelemetry/exporter-trace-otlp-http');
const { detectResources } = require('@opentelemetry/resources');

const { SDK, EXPORTERS, AUTHORITY, OTEL_EXPORTER_OTLP_ENDPOINT: endpoint } = process.env;
const tracing = require(SDK === '1' ? '@opentelemetry/sdk-trace-base' : '@opentelemetry/sdk-trace');
const of = (Processor) => (options) => {
  const exporter = options?.export ? options : new OTLPTraceExporter(options);
  return new Processor(SDK === '1' ? exporter : { exporter });
};
const [batch, simple] = [of(tracing.BatchSpanProcessor), of(tracing.SimpleSpanProcessor)];
const settled = async () => {};
const post = (spans) => new Promise((resolve) => new OTLPTraceExporter().export(spans, resolve));
const isWanted = ({ name }) => name !== 'healthy';

const setUps = {
  'the simple processor': () => [simple()],
  'the simple processor, and a detector that is slow': () => [simple()],
  'two exporters': () => [batch(), batch({ url: `${endpoint}/second` })],
  'headers in code': () => [batch({ headers: { 'x-team': 'code' } })],
  'headers from a function': () => [batch({ headers: async () => ({ 'x-team': 'code' }) })],
  'an authority in code': () => [batch({ httpAgentOptions: { ca: readFileSync(AUTHORITY) } })],
  'a processor that only adds attributes': () => [
    {
      onStart: (span) => span.setAttribute('a', 1),
      onEnd() {},
      forceFlush: settled,
      shutdown: settled,
    },
    batch(),
  ],
  'a processor around the batch processor'() {
    const inner = batch();
    const onEnd = (span) => isWanted(span) && inner.onEnd(span);
    return [
      {
        inner,
        onStart() {},
        onEnd,
        forceFlush: () => inner.forceFlush(),
        shutdown: () => inner.shutdown(),
      },
    ];
  },
  "an exporter of the user's own": () => [
    batch({ export: (spans, done) => post(spans).then(done), shutdown: settled }),
  ],
  "a processor of the user's own"() {
    const held = [];
    let sent;
    const flush = () => {
      if (held.length > 0) sent = post(held.splice(0));
      return Promise.resolve(sent);
    };
    return [{ onStart() {}, onEnd: (span) => held.push(span), forceFlush: flush, shutdown: flush }];
  },
  'a subclass that filters'() {
    class Filtering extends OTLPTraceExporter {
      export(spans, done) {
        super.export(spans.filter(isWanted), done);
      }
    }
    return [batch(new Filtering())];
  },
  "an agent of the user's own": () => [
    batch({ httpAgentOptions: () => new (class extends http.Agent {})() }),
  ],
  'credentials for gRPC in code'() {
    const credentials = require('@grpc/grpc-js').credentials.createSsl(readFileSync(AUTHORITY));
    const grpc = require('@opentelemetry/exporter-trace-otlp-grpc');
    return [batch(new grpc.OTLPTraceExporter({ credentials }))];
  },
};

const slow = { detect: () => ({ attributes: { 'host.id': new Promise(() => {}) } }) };
const resource = EXPORTERS.includes('detector')
  ? detectResources({ detectors: [slow] })
  : undefined;
const Provider = tracing.TracerProvider ?? tracing.BasicTracerProvider;
globalThis.sdk = new Provider({ spanProcessors: setUps[EXPORTERS](), resource });
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
trace.setGlobalTracerProvider(globalThis.sdk);
