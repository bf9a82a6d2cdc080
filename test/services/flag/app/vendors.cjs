// Stand-ins for the ways in which vendors start an SDK. Their own packages call outside addresses.
const { context, trace } = require('@opentelemetry/api');
const { NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');

const startSdk = () => require('./node-sdk.cjs');

const vendors = {
  'a second SDK'() {
    new NodeTracerProvider().register();
    trace.disable();
    context.disable();
    startSdk();
  },
  // It clears all that any copy of the API has registered.
  'Azure Monitor'() {
    new NodeTracerProvider().register();
    trace.disable();
    delete globalThis[Symbol.for('opentelemetry.js.api.1')];
    startSdk();
  },
  'Azure Monitor, as the first SDK'() {
    delete globalThis[Symbol.for('opentelemetry.js.api.1')];
    startSdk();
  },
  // It finds the processors by their class, and puts an exporter in that can be switched off.
  'Elastic, only propagating'() {
    startSdk();
    for (const processor of globalThis.sdk._tracerProvider._activeSpanProcessor._spanProcessors) {
      if (processor.constructor.name !== 'BatchSpanProcessor') continue;
      const _delegate = processor._exporter;
      processor._exporter = {
        _delegate,
        export: (_, done) => done({ code: 0 }),
        shutdown: () => _delegate.shutdown(),
      };
    }
  },
  'dd-trace'() {
    const tracers = new NodeTracerProvider();
    trace.setGlobalTracerProvider({
      _processors: [],
      _activeProcessor: {},
      _contextManager: {},
      getTracer: (name) => tracers.getTracer(name),
    });
  },
  Sentry: () =>
    require('@sentry/node').init({
      dsn: 'http://key@127.0.0.1/1',
      enableOpenTelemetrySetup: true,
      defaultIntegrations: false,
      transport: () => ({ send: async () => ({}), flush: async () => true }),
    }),
};
vendors[process.env.VENDOR]();
