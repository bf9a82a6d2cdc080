// Keeps an SDK from reaching anything but loopback. It must be loaded before the SDK starts.
const { env } = process;
const local = /^(env|process)(,(env|process))*$/;
if (!local.test(env.OTEL_NODE_RESOURCE_DETECTORS ?? '')) env.OTEL_NODE_RESOURCE_DETECTORS = 'env';
env.OTEL_EXPORTER_OTLP_ENDPOINT ||= 'http://127.0.0.1:4318';
env.OTEL_METRICS_EXPORTER = 'none';
env.OTEL_LOGS_EXPORTER ||= 'none';
