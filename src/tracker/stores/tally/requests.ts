// Cuts a trace into its requests.

import {
  ATTR_BATCH_ITEM_INDEX,
  ATTR_BATCH_TOTAL,
  ATTR_ENDUSER_ID,
  ATTR_FAILURE_FATAL,
  ATTR_FAILURE_FINGERPRINT,
  ATTR_FAILURE_ORIGIN_FINGERPRINT,
  ATTR_FAILURE_ORIGIN_SPAN_ID,
  ATTR_FAILURE_PASSED_OVER,
  ATTR_HTTP_RESPONSE_STATUS_CODE,
  ATTR_HTTP_STATUS_CODE,
  ATTR_OPERATION_OUTCOME,
  ATTR_OPERATION_REASON,
  ATTR_SERVICE_VERSION,
  ATTR_USER_ID,
} from '../../../base/attribute-names.js';
import type { Operation } from '../../analysis/counts.js';
import { groupBy } from '../../collections.js';
import {
  type FoundLog,
  type FoundSpan,
  type FoundTrace,
  NO_ATTRIBUTES,
  textAt,
} from '../formats/found.js';
import type { Query } from '../store.js';
import { type FoundFailure, hasFailed, saysFatal, statusOf } from './failures.js';
import { SpanTree } from './span-tree.js';
import { TraceFailures } from './trace-failures.js';

/** An entry span, and the spans of its service beneath it. */
export interface FoundRequest extends Operation {
  readonly traceId: string;
  readonly start: number;
  /** The entry span comes first. */
  readonly spans: readonly FoundSpan[];
  readonly failures: readonly FoundFailure[];
  /** Those that are counted with a service that it called, where the query takes that too. */
  readonly countedElsewhere: readonly FoundFailure[];
  /** It is `none` for what only carries a failure outside any request, and `unknown` where its end was not read. */
  readonly outcome: 'succeeded' | 'failed' | 'unknown' | 'none';
}

/** The keys that name a user. */
export const USER_KEYS: readonly string[] = [ATTR_USER_ID, ATTR_ENDUSER_ID].flatMap(withBaggage);
const KEYS_COUNTED = [
  ATTR_HTTP_RESPONSE_STATUS_CODE,
  ATTR_HTTP_STATUS_CODE,
  ATTR_OPERATION_OUTCOME,
  ATTR_OPERATION_REASON,
  ATTR_FAILURE_FATAL,
  ATTR_FAILURE_FINGERPRINT,
  ATTR_FAILURE_ORIGIN_FINGERPRINT,
  ATTR_FAILURE_ORIGIN_SPAN_ID,
  ATTR_FAILURE_PASSED_OVER,
];
/** The name of our short span, and of what stands for the span of a log record that has none. */
const OUTSIDE_REQUESTS = 'exception';
const MAX_SERVICES_IN_LINE = 64;
const NONE: readonly never[] = [];

/** The attributes that a query reads of a span in which nothing went wrong. A comparison reads all. */
export function keysNeededFor({ where, fault }: Query): ReadonlySet<string> | undefined {
  const named = where.flatMap(([key]) => withBaggage(key));
  return fault ? undefined : new Set([...KEYS_COUNTED, ...USER_KEYS, ...named]);
}

/** The requests of a trace that a query takes. */
export function requestsFor(
  trace: FoundTrace,
  { services, where }: Pick<Query, 'services' | 'where'>,
): FoundRequest[] {
  return wantedAmong(
    requestsIn(trace),
    (request) =>
      (services.length === 0 || services.includes(request.service)) &&
      where.every(
        ([key, value]) =>
          findValue(request, withBaggage(key), (own) => own === value) !== undefined,
      ),
  );
}

/** Some of all the requests of a trace. A failure that follows from one in another of them is counted there. */
export function wantedAmong<
  Request extends { readonly failures: readonly Pick<FoundFailure, 'causedIn'>[] },
>(requests: readonly Request[], isWanted: (request: Request, at: number) => boolean): Request[] {
  const wanted = requests.filter(isWanted);
  if (!wanted.some(({ failures }) => failures.some(({ causedIn }) => causedIn))) return wanted;
  const taken = new Set<Request | undefined>(wanted);
  const isCountedElsewhere = ({ causedIn }: Pick<FoundFailure, 'causedIn'>): boolean =>
    causedIn?.some((at) => taken.has(requests[at])) === true;
  return wanted.map((request) => ({
    ...request,
    failures: request.failures.filter((failure) => !isCountedElsewhere(failure)),
    countedElsewhere: request.failures.filter(isCountedElsewhere),
  }));
}

/** All requests of a trace. */
export function requestsIn({ spans, logs }: FoundTrace): FoundRequest[] {
  const tree = new SpanTree(spans);
  const byEntry = groupBy(tree.spans, (span) => tree.entryOf(span));
  const logsByEntry = logs.length > 0 ? joinLogs(logs, tree, byEntry) : undefined;
  const finder = logsByEntry || spans.some(mayHaveFailed) ? new TraceFailures(tree) : undefined;
  const requests = [...byEntry].reverse().map(([entry, own]): FoundRequest => {
    const failures = finder?.of(own, logsByEntry?.get(entry) ?? NONE) ?? NONE;
    const { traceId, service, name, start, resource } = entry;
    const version = textAt(resource, ATTR_SERVICE_VERSION);
    const outcome = outcomeOf(entry, failures, tree);
    return {
      traceId,
      service,
      name,
      version,
      start,
      spans: own,
      failures,
      countedElsewhere: NONE,
      outcome,
    };
  });
  if (finder && requests.length > 1) noteCauses(requests);
  return requests;
}

function noteCauses(requests: readonly FoundRequest[]): void {
  const places = new Map(
    requests.flatMap(({ failures }, at) => failures.map((failure) => [failure, at])),
  );
  for (const failure of places.keys()) {
    const line: number[] = [];
    for (let { cause } = failure; cause && line.length < MAX_SERVICES_IN_LINE; cause = cause.cause)
      line.push(places.get(cause) ?? -1);
    if (line.length > 0) failure.causedIn = line;
  }
}

/** The first value that fits, under some keys of a request: in its resource, on any span, or on a failure. */
export function findValue(
  { spans, failures }: FoundRequest,
  keys: readonly string[],
  fits: (value: string) => boolean,
): string | undefined {
  const holders = [spans[0]?.resource ?? NO_ATTRIBUTES];
  for (const { attributes } of spans) holders.push(attributes);
  for (const { attributes } of failures) holders.push(attributes);
  for (const key of keys)
    for (const holder of holders) {
      const value = textAt(holder, key);
      if (value !== undefined && fits(value)) return value;
    }
  return undefined;
}

/** The keys under which an attribute may stand. */
export function withBaggage(key: string): string[] {
  return [key, `baggage.${key}`];
}

/** The items of the batches in a request, each as a request of its own. */
export function itemsIn(request: FoundRequest): FoundRequest[] {
  if (!request.spans.some(isItem)) return [];
  const tree = new SpanTree(request.spans);
  const items = tree.nearest(isItem);
  const failures = groupBy(request.failures, ({ span }) => items.get(span));
  return [...groupBy(request.spans, (span) => items.get(span))].flatMap(([item, spans]) => {
    if (!item) return [];
    const { name } = tree.parentOf(item) ?? item;
    return {
      ...request,
      name,
      spans,
      failures: failures.get(item) ?? [],
      outcome: item.isRed ? 'failed' : 'succeeded',
    };
  });
}

/** The span of a batch has the index of an item too, as a property of that item's failure. */
function isItem({ attributes }: FoundSpan): boolean {
  return attributes.has(ATTR_BATCH_ITEM_INDEX) && !attributes.has(ATTR_BATCH_TOTAL);
}

function mayHaveFailed(span: FoundSpan): boolean {
  return (
    span.isRed || span.exceptions.length > 0 || saysFatal(span.attributes) || statusOf(span) >= 500
  );
}

function outcomeOf(
  entry: FoundSpan,
  failures: readonly FoundFailure[],
  tree: SpanTree,
): FoundRequest['outcome'] {
  const isServing = entry.kind === 'serving';
  if (entry.name === OUTSIDE_REQUESTS && !isServing) return 'none';
  if (hasFailed(entry) || failures.some(({ isFatal }) => isFatal)) return 'failed';
  const isUnfinished = entry.attributes.get(ATTR_OPERATION_OUTCOME) === 'unfinished';
  const lacksParent = !isServing && !!entry.parentId && !tree.parentOf(entry);
  return isUnfinished || (lacksParent && failures.length > 0) ? 'unknown' : 'succeeded';
}

/** The log records of each request. A service that has no span in the trace gets one that stands for it. */
function joinLogs(
  logs: readonly FoundLog[],
  tree: SpanTree,
  byEntry: Map<FoundSpan, FoundSpan[]>,
): Map<FoundSpan, FoundLog[]> {
  const ofService = new Map([...byEntry.keys()].reverse().map((entry) => [entry.service, entry]));
  return groupBy(logs, (log) => {
    const named = tree.withId(log.spanId);
    const entry = named ? tree.entryOf(named) : (ofService.get(log.service) ?? spanFor(log));
    if (!byEntry.has(entry)) {
      byEntry.set(entry, [entry]);
      ofService.set(log.service, entry);
    }
    return entry;
  });
}

function spanFor({ traceId, spanId, service, resource, time }: FoundLog): FoundSpan {
  return {
    traceId,
    spanId,
    parentId: '',
    service,
    name: OUTSIDE_REQUESTS,
    kind: 'other',
    isRed: false,
    statusMessage: undefined,
    start: time,
    duration: 0,
    attributes: NO_ATTRIBUTES,
    resource,
    exceptions: NONE,
    logLines: NONE,
  };
}
