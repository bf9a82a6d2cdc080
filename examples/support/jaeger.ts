const endpoint = (process.env.OTEL_EXPORTER_OTLP_ENDPOINT || 'http://localhost:4318').replace(
  /\/$/,
  '',
);

/** Where spans are sent. */
export const OTLP_TRACES_URL = `${endpoint}/v1/traces`;

/** Where Jaeger's UI is: `JAEGER_URL`, else its usual port on the host that takes the spans. */
export const JAEGER_URL = (
  process.env.JAEGER_URL || endpoint.replace(/(:\d+)?$/, ':16686')
).replace(/\/$/, '');

/** What to tell someone who has not started Jaeger. */
export const NO_JAEGER = `No Jaeger at ${endpoint}. To see these traces there, run "docker compose up -d --wait" and start again.`;

/** Whether something takes OTLP at the endpoint. The exporter itself would retry for seconds. */
export async function jaegerAnswers(): Promise<boolean> {
  try {
    const response = await fetch(OTLP_TRACES_URL, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: '{"resourceSpans":[]}',
      signal: AbortSignal.timeout(700),
    });
    await response.arrayBuffer();
    return response.ok;
  } catch {
    return false;
  }
}
