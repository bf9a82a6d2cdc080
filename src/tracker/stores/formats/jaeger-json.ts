// Reads spans from the JSON of Jaeger's UI, which its older API and its download button give.

import { ATTR_SERVICE_NAME } from '../../../base/attribute-names.js';
import { read, readList, readText } from '../../../base/values.js';
import { isTime } from '../../../error/clock.js';
import type { FoundValue } from '../../analysis/counts.js';
import { groupBy } from '../../collections.js';
import type { FoundAttributes, FoundSpan } from './found.js';

/** The spans of a list of traces. What is missing or of the wrong type reads as empty. */
export function spansInJaegerJson(traces: readonly unknown[]): FoundSpan[] {
  return traces.flatMap((trace) => {
    const processes = Object.entries(Object(read(trace, 'processes')));
    const resources = new Map(processes.map(([id, process]) => [id, resourceOf(process)]));
    return readList(trace, 'spans').map((span) =>
      spanOf(
        span,
        resources.get(`${read(span, 'processID')}`) ?? resourceOf(read(span, 'process')),
      ),
    );
  });
}

function resourceOf(process: unknown): FoundAttributes {
  return tagsAt(process, 'tags').set(
    ATTR_SERVICE_NAME,
    readText(process, 'serviceName') ?? 'unknown_service',
  );
}

function spanOf(span: unknown, resource: FoundAttributes): FoundSpan {
  const attributes = tagsAt(span, 'tags');
  // This form has no fields for these, and keeps them among the tags.
  const [kind, isError, code, message] = [
    'span.kind',
    'error',
    'otel.status_code',
    'otel.status_description',
  ].map((key) => take(attributes, key));
  const traceId = idAt(span, 'traceID', 32);
  const parent = readList(span, 'references').find(
    (reference) =>
      read(reference, 'refType') === 'CHILD_OF' && idAt(reference, 'traceID', 32) === traceId,
  );
  const events = groupBy(
    readList(span, 'logs').map((log) => ({
      time: millisAt(log, 'timestamp'),
      attributes: tagsAt(log, 'fields'),
    })),
    (event) => take(event.attributes, 'event'),
  );
  const micros = read(span, 'duration');
  return {
    traceId,
    spanId: idAt(span, 'spanID', 16),
    parentId: parent ? idAt(parent, 'spanID', 16) : '',
    service: `${resource.get(ATTR_SERVICE_NAME)}`,
    name: readText(span, 'operationName') ?? '',
    kind: kind === 'server' || kind === 'consumer' ? 'serving' : kind === 'client' ? kind : 'other',
    isRed: `${isError}` === 'true' || code === 'ERROR',
    statusMessage: message?.toString(),
    start: millisAt(span, 'startTime'),
    duration: typeof micros === 'number' && micros > 0 ? micros / 1000 : 0,
    attributes,
    resource,
    exceptions: events.get('exception') ?? [],
    logLines: events.get('log') ?? [],
  };
}

function tagsAt(owner: unknown, key: string): Map<string, FoundValue> {
  const tags = new Map<string, FoundValue>();
  for (const tag of readList(owner, key)) {
    const value = read(tag, 'value');
    if (/^(string|number|boolean)$/.test(typeof value))
      tags.set(`${read(tag, 'key')}`, value as FoundValue);
  }
  return tags;
}

function take(tags: Map<string, FoundValue>, key: string): FoundValue | undefined {
  const value = tags.get(key);
  tags.delete(key);
  return value;
}

/** This form leaves out the zeros at the start of an id. */
function idAt(owner: unknown, key: string, length: number): string {
  return (readText(owner, key) ?? '').padStart(length, '0');
}

function millisAt(owner: unknown, key: string): number {
  const millis = Math.floor(Number(read(owner, key)) / 1000);
  return isTime(millis) ? millis : 0;
}
