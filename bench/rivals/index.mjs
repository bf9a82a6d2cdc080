// The other libraries that the benchmark measures. They are installed in test/installs.
export { default as pMap } from 'p-map';

/** Runs `fn` in a span of Effect's, on the registered OpenTelemetry SDK. */
export async function effectWithSpan() {
  const { Effect, Layer, ManagedRuntime } = await import('effect');
  const { layerGlobal } = await import('@effect/opentelemetry/OtelTracer');
  const { layer } = await import('@effect/opentelemetry/Resource');
  const runtime = ManagedRuntime.make(Layer.provide(layerGlobal, layer({ serviceName: 'bench' })));
  return (name, fn) => runtime.runSyncExit(Effect.withSpan(Effect.sync(fn), name));
}

/** Sentry with a transport that sends nothing. */
export async function quietSentry() {
  const Sentry = await import('@sentry/node');
  Sentry.init({
    dsn: 'http://key@127.0.0.1/1',
    skipOpenTelemetrySetup: true,
    defaultIntegrations: false,
    integrations: [Sentry.linkedErrorsIntegration()],
    sendClientReports: false,
    transport: () => ({ send: async () => ({}), flush: async () => true }),
  });
  return Sentry;
}
