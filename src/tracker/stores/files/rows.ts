// The form in which the spool keeps a span or a log record. A list is shorter than an object, and faster to parse.

import type { FoundValue } from '../../analysis/counts.js';
import { entryOf } from '../../collections.js';
import {
  type FoundAttributes,
  type FoundException,
  type FoundLog,
  type FoundSpan,
  NO_ATTRIBUTES,
} from '../formats/found.js';

type Pairs = [string, FoundValue][];
type EventRow = [time: number, attributes: Pairs];
type LogRow = [traceId: string, spanId: string, resource: number, time: number, attributes: Pairs];
type SpanRow = [
  ...LogRow,
  parentId: string,
  name: string,
  kind: FoundSpan['kind'],
  /** Only a red span has one. */
  statusMessage: string | null,
  exceptions: EventRow[],
  duration: number,
  logLines: EventRow[],
];

/** A span or a log record, as JSON can hold it. */
export type Row = LogRow | SpanRow;

/** Makes rows, and reads them. A service has few resources, and each row has only the number of one. */
export class Rows {
  readonly #resources: Pick<FoundSpan, 'service' | 'resource'>[] = [];
  readonly #numbers = new Map<string, number>();
  #latest: { readonly resource: FoundAttributes; readonly number: number } | undefined;

  /** @param resources - What `resourcesAsJson` gave, to read the rows that were made then. */
  constructor(resources = '[]') {
    for (const [service, pairs] of JSON.parse(resources) as [string, Pairs][])
      this.#resources.push({ service, resource: attributesOf(pairs) });
  }

  resourcesAsJson(): string {
    return JSON.stringify(this.#resources.map(({ service, resource }) => [service, [...resource]]));
  }

  resourceAt(number: number): FoundAttributes {
    return this.#resources[number]?.resource ?? NO_ATTRIBUTES;
  }

  ofSpan(span: FoundSpan): Row {
    const {
      traceId,
      spanId,
      start,
      attributes,
      parentId,
      name,
      kind,
      isRed,
      statusMessage = '',
    } = span;
    const status = isRed ? statusMessage : null;
    return [
      traceId,
      spanId,
      this.numberOf(span),
      start,
      [...attributes],
      parentId,
      name,
      kind,
      status,
      span.exceptions.map(rowOfEvent),
      span.duration,
      span.logLines.map(rowOfEvent),
    ];
  }

  ofLog(log: FoundLog): Row {
    return [log.traceId, log.spanId, this.numberOf(log), log.time, [...log.attributes]];
  }

  revive(row: Row): FoundSpan | FoundLog {
    const [traceId, spanId, number, time, pairs] = row;
    const { service, resource } = this.#resources[number] as FoundSpan;
    const attributes = attributesOf(pairs);
    if (row.length === 5) return { traceId, spanId, service, resource, time, attributes };
    const [, , , , , parentId, name, kind, status, exceptions, duration, logLines] = row;
    return {
      traceId,
      spanId,
      parentId,
      service,
      name,
      kind,
      isRed: status !== null,
      statusMessage: status || undefined,
      start: time,
      attributes,
      resource,
      exceptions: exceptions.map(eventOf),
      duration,
      logLines: logLines.map(eventOf),
    };
  }

  /** The number of an item's resource. */
  numberOf({ service, resource }: FoundSpan | FoundLog): number {
    if (this.#latest?.resource !== resource) {
      const add = (): number => this.#resources.push({ service, resource }) - 1;
      this.#latest = {
        resource,
        number: entryOf(this.#numbers, JSON.stringify([...resource]), add),
      };
    }
    return this.#latest.number;
  }
}

function attributesOf(pairs: Pairs): FoundAttributes {
  return pairs.length > 0 ? new Map(pairs) : NO_ATTRIBUTES;
}

function rowOfEvent({ time, attributes }: FoundException): EventRow {
  return [time, [...attributes]];
}

function eventOf([time, pairs]: EventRow): FoundException {
  return { time, attributes: attributesOf(pairs) };
}
