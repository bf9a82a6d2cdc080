// Cuts a trace into requests, and finds the failures of each.

import {
  ATTR_BATCH_ITEM_INDEX,
  ATTR_BATCH_TOTAL,
  ATTR_ERROR_TYPE,
  ATTR_EXCEPTION_MESSAGE,
  ATTR_EXCEPTION_TYPE,
  ATTR_FAILURE_FINGERPRINT,
  ATTR_FAILURE_PASSED_OVER,
  ATTR_HTTP_RESPONSE_STATUS_CODE,
  ATTR_HTTP_STATUS_CODE,
  ATTR_OPERATION_OUTCOME,
  ATTR_RPC_GRPC_STATUS_CODE,
  ATTR_SERVICE_VERSION,
} from '../../../base/attribute-names.js';
import { fingerprintOfEvent } from '../../../describe/fingerprint.js';
import { groupBy } from '../../collections.js';
import { type FoundAttributes, type FoundSpan, textAt } from '../formats/otlp.js';
import { repeatedEvents } from './repeats.js';

/** An entry span, and the spans of its service beneath it. */
export interface FoundRequest {
  readonly traceId: string;
  readonly service: string;
  /** The service and the name of the entry span. */
  readonly operation: string;
  readonly version: string | undefined;
  readonly start: number;
  readonly spans: readonly FoundSpan[];
  readonly failures: readonly FoundFailure[];
  /** Whether it has no failure, and its entry span is not red. */
  readonly isHealthy: boolean;
  /** Whether its entry span is not red, and came to its end, whatever failed within it. */
  readonly hasSucceeded: boolean;
}

/** One failure that was found in a trace. */
export interface FoundFailure {
  readonly fingerprint: string;
  /** One, and those like it that a cap passed over. */
  readonly count: number;
  readonly type: string;
  readonly message: string;
  readonly time: number;
  /** Whether that time is its own, and not only the start of its span. */
  readonly isTimed: boolean;
  readonly span: FoundSpan;
  /** Those of its event, if it has one. */
  readonly attributes: FoundAttributes;
}

type Spans = ReadonlyMap<string, FoundSpan>;

/** The requests of one trace. */
export function requestsIn(found: readonly FoundSpan[]): FoundRequest[] {
  // An exporter that tries again may have sent a span twice.
  const spans = new Map(found.map((span) => [span.spanId, span]));
  const repeats = repeatedEvents(spans);
  const explained = spansAboveFailures(spans);
  const entries = new Map<FoundSpan, FoundSpan>();
  return [...groupBy(spans.values(), (span) => entrySpanOf(span, spans, entries))].map(
    ([entry, own]) => {
      const failures = own.flatMap((span) => recordedOn(span, repeats));
      if (isFailedEntry(entry) && !explained.has(entry) && failures.length === 0)
        failures.push(unrecorded(entry, own));
      const { traceId, service, name, start, resource, isRed } = entry;
      const [operation, version] = [
        operationOf(service, name),
        textAt(resource, ATTR_SERVICE_VERSION),
      ];
      return {
        traceId,
        service,
        operation,
        version,
        start,
        spans: own,
        failures,
        isHealthy: !isRed && failures.length === 0,
        hasSucceeded: !isRed && entry.attributes.get(ATTR_OPERATION_OUTCOME) !== 'unfinished',
      };
    },
  );
}

/** The values under a key on any span of a request, in its resource, or in the baggage of its failures. */
export function valuesIn({ spans, failures }: FoundRequest, key: string): string[] {
  const holders = [
    spans[0]?.resource,
    ...[...spans, ...failures].map(({ attributes }) => attributes),
  ];
  return holders
    .flatMap((holder) => (holder ? [textAt(holder, key), textAt(holder, `baggage.${key}`)] : []))
    .filter((value) => value !== undefined);
}

/** The items of the batches in a request, each as a request of its own. */
export function itemsIn(request: FoundRequest): FoundRequest[] {
  if (!request.spans.some(isItem)) return [];
  const byId = new Map(request.spans.map((span) => [span.spanId, span]));
  const itemOf = (span: FoundSpan): FoundSpan | undefined => lineOf(span, byId).find(isItem);
  const failures = groupBy(request.failures, ({ span }) => itemOf(span));
  return [...groupBy(request.spans, itemOf)].flatMap(([item, spans]) => {
    if (!item) return [];
    const own = failures.get(item) ?? [];
    const operation = operationOf(request.service, byId.get(item.parentId)?.name ?? item.name);
    return {
      ...request,
      operation,
      spans,
      failures: own,
      isHealthy: !item.isRed && own.length === 0,
    };
  });
}

/** A span, and those above it. */
export function lineOf(span: FoundSpan, spans: Spans): FoundSpan[] {
  const line = new Set<FoundSpan>();
  for (
    let above: FoundSpan | undefined = span;
    above && !line.has(above);
    above = spans.get(above.parentId)
  )
    line.add(above);
  return [...line];
}

/** The span of a batch has the index of an item too, as a property of that item's failure. */
function isItem({ attributes }: FoundSpan): boolean {
  return attributes.has(ATTR_BATCH_ITEM_INDEX) && !attributes.has(ATTR_BATCH_TOTAL);
}

/** @param known - The entry spans that have been found so far. */
function entrySpanOf(span: FoundSpan, spans: Spans, known: Map<FoundSpan, FoundSpan>): FoundSpan {
  const line = new Set([span]);
  let top = span;
  while (!known.has(top) && !top.isServing) {
    const parent = spans.get(top.parentId);
    if (parent?.service !== top.service || line.has(parent)) break;
    top = parent;
    line.add(top);
  }
  const entry = known.get(top) ?? top;
  for (const each of line) known.set(each, entry);
  return entry;
}

function isFailedEntry({ isRed, isServing }: FoundSpan): boolean {
  return isRed && isServing;
}

/** The spans that have a failure beneath them, also in another service. */
function spansAboveFailures(spans: Spans): Set<FoundSpan> {
  const above = new Set<FoundSpan>();
  for (const span of spans.values()) {
    let parent =
      span.exceptions.length > 0 || isFailedEntry(span) ? spans.get(span.parentId) : undefined;
    for (; parent && !above.has(parent); parent = spans.get(parent.parentId)) above.add(parent);
  }
  return above;
}

function recordedOn(span: FoundSpan, repeats: ReadonlySet<object>): FoundFailure[] {
  const counted = textAt(span.attributes, ATTR_FAILURE_FINGERPRINT);
  let passedOver = passedOverOn(span.attributes);
  const events = span.exceptions.filter((event) => !repeats.has(event));
  return events.map(({ time, attributes }) => {
    const [type, message = ''] = [ATTR_EXCEPTION_TYPE, ATTR_EXCEPTION_MESSAGE].map((key) =>
      textAt(attributes, key),
    );
    const fingerprint =
      textAt(attributes, ATTR_FAILURE_FINGERPRINT) ??
      (events.length === 1 ? counted : undefined) ??
      fingerprintOfEvent(type, message, span.statusMessage);
    const more = !counted || counted === fingerprint ? passedOver : 0;
    passedOver -= more;
    return {
      fingerprint,
      count: 1 + more + passedOverOn(attributes),
      type: textAt(attributes, ATTR_ERROR_TYPE) ?? type ?? 'Error',
      message,
      time: time || span.start,
      isTimed: time > 0,
      span,
      attributes,
    };
  });
}

/** A bare answer of 500, a handler whose instrumentation sets only the status, or a record that went to the log. */
function unrecorded(entry: FoundSpan, spans: readonly FoundSpan[]): FoundFailure {
  const { service, name, statusMessage, start: time } = entry;
  const keys = [
    ATTR_HTTP_RESPONSE_STATUS_CODE,
    ATTR_HTTP_STATUS_CODE,
    ATTR_ERROR_TYPE,
    ATTR_RPC_GRPC_STATUS_CODE,
  ];
  const type = keys.map((key) => textAt(entry.attributes, key)).find(Boolean) ?? 'Error';
  const message = statusMessage ? `${name}: ${statusMessage}` : `${name} failed`;
  const marked = spans.find(({ attributes }) => attributes.has(ATTR_FAILURE_FINGERPRINT));
  const fingerprint = marked && textAt(marked.attributes, ATTR_FAILURE_FINGERPRINT);
  return {
    fingerprint: fingerprint ?? fingerprintOfEvent(`${service}|${type}`, message),
    ...{ count: 1 + passedOverOn((marked ?? entry).attributes), type, message },
    ...{ time, isTimed: false, span: entry, attributes: new Map() },
  };
}

function passedOverOn(attributes: FoundAttributes): number {
  return Math.max(0, Math.floor(Number(attributes.get(ATTR_FAILURE_PASSED_OVER))) || 0);
}

/** Two services may have operations of one name. */
function operationOf(service: string, name: string): string {
  return `${service}\0${name}`;
}

/** The service and the name of a request's `operation`. */
export function partsOfOperation(operation: string): [service: string, name: string] {
  const at = operation.indexOf('\0');
  return [operation.slice(0, at), operation.slice(at + 1)];
}
