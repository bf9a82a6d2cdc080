import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, vi } from 'vitest';

const plainValue = ({ arrayValue, kvlistValue, intValue, ...other } = {}) => {
  if (arrayValue) return arrayValue.values.map(plainValue);
  if (kvlistValue) return plain(kvlistValue.values);
  return intValue ? Number(intValue) : (intValue ?? Object.values(other)[0]);
};
const plain = (attributes = []) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, plainValue(value)]));

async function spansFrom(path) {
  const response = await fetch(`${process.env.JAEGER_URL}/api/v3/${path}`);
  if (response.status === 404) return [];
  expect(response.status).toBe(200);
  return spansOf((await response.json()).result);
}

/** The spans of an OTLP message in JSON, with plain attributes. */
export function spansOf({ resourceSpans }) {
  return resourceSpans.flatMap(({ resource, scopeSpans }) =>
    scopeSpans.flatMap(({ spans }) =>
      spans.map((span) => ({
        ...span,
        resource: plain(resource.attributes),
        service: plain(resource.attributes)['service.name'],
        failed: [2, 'STATUS_CODE_ERROR'].includes(span.status?.code),
        attributes: plain(span.attributes),
        events: (span.events ?? []).map((event) => ({
          ...event,
          attributes: plain(event.attributes),
        })),
      })),
    ),
  );
}

/** The log records of an OTLP message in JSON, with a plain body and attributes. */
export function logsOf({ resourceLogs }) {
  return resourceLogs
    .flatMap(({ scopeLogs }) => scopeLogs.flatMap(({ logRecords }) => logRecords))
    .map((log) => ({ ...log, body: plainValue(log.body), attributes: plain(log.attributes) }));
}

/** The spans of a trace, once Jaeger has at least `count` of them. */
export function traceOf(traceId, count = 1) {
  return vi.waitFor(
    async () => {
      const spans = await spansFrom(`traces/${traceId}`);
      expect(spans.length).toBeGreaterThanOrEqual(count);
      return spans;
    },
    { timeout: 20_000, interval: 200 },
  );
}

/** The ids of the traces that the UI's tag search finds. The v3 API of Jaeger 2.12 has no such search. */
export async function search(service, tags) {
  const query = new URLSearchParams({ service, tags: JSON.stringify(tags), limit: '100' });
  const { data } = await (await fetch(`${process.env.JAEGER_URL}/api/traces?${query}`)).json();
  return data.map(({ traceID }) => traceID.padStart(32, '0'));
}

/** The tree of a trace as nested names. A failed span has a `!`. */
export function shapeOf(spans, parent = spans.find((span) => !span.parentSpanId)) {
  const children = spans
    .filter((span) => span.parentSpanId === parent.spanId)
    .map((child) => shapeOf(spans, child))
    .sort();
  return `${parent.name}${parent.failed ? '!' : ''}${children.length > 0 ? ` (${children.join(', ')})` : ''}`;
}

/** Runs an example, and gives the ids in the links to Jaeger that it prints. */
export async function tracesLinkedBy(example, env = {}) {
  const { stdout } = await promisify(execFile)(process.execPath, ['--import', 'tsx', example], {
    env: { ...process.env, ...env },
  });
  const links = stdout
    .split('\n')
    .filter((line) => line.startsWith(`→ ${process.env.JAEGER_URL}/trace/`));
  return links.map((link) => link.split('/').at(-1));
}

/** The exception events of some spans, each with its span. */
export const exceptionsIn = (spans) =>
  spans.flatMap((span) =>
    span.events.filter(({ name }) => name === 'exception').map((event) => ({ ...event, span })),
  );
