// Spans and log records that a test makes up, as a file of OTLP JSON.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { afterAll } from 'vitest';

export const KINDS = { internal: 1, server: 2, client: 3, consumer: 5 };

const wireValue = (value) =>
  ({ string: { stringValue: value }, boolean: { boolValue: value } })[typeof value] ?? {
    intValue: `${value}`,
  };
const attributesOf = (values = {}) =>
  Object.entries(values)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ({ key, value: wireValue(value) }));
let made = 0;
const nextId = (length) => (++made).toString(16).padStart(length, '0');

/**
 * The messages of a trace, which is given as its top span. A span may have `children`, `events` and `logs`, and
 * takes its `service` and `version` from its parent. With `isLost`, it is not exported itself.
 */
export function messagesOf(
  span,
  above = { traceId: nextId(32), service: 'shop', time: 17e11 + made },
) {
  const { service, version, time, traceId } = { ...above, ...span };
  const {
    name = 'GET /',
    kind = 'server',
    red,
    attributes,
    events = [],
    logs = [],
    children = [],
  } = span;
  const [spanId, nanos] = [span.spanId ?? nextId(16), `${time}000000`];
  const resource = {
    attributes: attributesOf({ 'service.name': service, 'service.version': version }),
  };
  const wire = {
    traceId,
    spanId,
    parentSpanId: above.spanId,
    name,
    kind: KINDS[kind],
    startTimeUnixNano: nanos,
    endTimeUnixNano: `${time + 1}000000`,
    status: red ? { code: 2, message: red === true ? '' : red } : {},
    attributes: attributesOf(attributes),
    events: events.map((own) => ({
      name: 'exception',
      timeUnixNano: nanos,
      attributes: attributesOf(own),
    })),
  };
  const logRecords = logs.map(({ record, ...own }) => ({
    traceId,
    spanId,
    timeUnixNano: nanos,
    severityNumber: 17,
    attributes: attributesOf(own),
    ...record,
  }));
  return [
    ...children.flatMap((child) => messagesOf(child, { traceId, spanId, service, version, time })),
    ...(span.isLost ? [] : [{ resourceSpans: [{ resource, scopeSpans: [{ spans: [wire] }] }] }]),
    ...(logs.length > 0 ? [{ resourceLogs: [{ resource, scopeLogs: [{ logRecords }] }] }] : []),
  ];
}

export const linesOf = (messages) =>
  messages.map((message) => `${JSON.stringify(message)}\n`).join('');

/** A folder for the tests of one file, and a function that writes into it and gives the path. */
export function temporaryFiles() {
  const folder = mkdtempSync(`${tmpdir()}/otel-errors-files-`);
  afterAll(() => rmSync(folder, { recursive: true }));
  const fileOf = (content, name = `${nextId(1)}.json`) => {
    mkdirSync(dirname(`${folder}/${name}`), { recursive: true });
    writeFileSync(`${folder}/${name}`, content);
    return `${folder}/${name}`;
  };
  return {
    folder,
    fileOf,
    fileWith: (traces) => fileOf(linesOf(traces.flatMap((top) => messagesOf(top)))),
  };
}
