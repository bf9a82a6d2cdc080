// What a store answers, and all that the analysis knows. Texts are as the services wrote them, not yet redacted.

/** A stretch of time, in epoch milliseconds. */
export interface Stretch {
  readonly from: number;
  readonly to: number;
}

/** In so many equal steps a window is counted. */
export const STEPS = 48;

/** The value of an attribute. A list is its items as one text. */
export type FoundValue = string | number | boolean;

/** What a count has covered. */
export interface Coverage {
  /** How many traces the counts of requests rest on. */
  readonly traceCount: number;
  /** Whether that is all traces of the window, and not a sample. */
  readonly isWhole: boolean;
  /** Why failures may be missing from the count. There is no such reason if none is. */
  readonly doubts: readonly string[];
  /** The files that break off before anything in them has ended. */
  readonly unread?: readonly string[];
  /** What else the reader should know. */
  readonly notes: readonly string[];
}

/** One operation of one version of a service. */
export interface Operation {
  readonly service: string;
  readonly name: string;
  readonly version: string | undefined;
}

/** The failures of one fault in one operation. */
export interface FailureCounts extends Operation {
  /** The other service, if these failures only follow from one there. */
  readonly through: string | undefined;
  count: number;
  /** How many of them a process died of, and when last. */
  fatal: number;
  lastFatal: number;
  lastSeen: number;
  /** The trace of the last. */
  traceId: string;
}

/** The failures of one fingerprint, all of them. Its texts are those of the latest. */
export interface FaultCounts {
  readonly fingerprint: string;
  readonly type: string;
  readonly message: string;
  readonly hint: string | undefined;
  readonly firstSeen: number;
  readonly byOperation: readonly Readonly<FailureCounts>[];
  /** By `file:line`. */
  readonly byPlace: ReadonlyMap<string, number>;
  /** Its failures, and the requests that it has struck, in the steps of the window. */
  readonly byTime: readonly number[];
  readonly requestsByTime: readonly number[];
  readonly users: number;
  /** How many requests it has struck, and how many of those are known to have succeeded. */
  readonly requests: number;
  readonly recovered: number;
}

/**
 * The requests of one operation by their outcome. They may be a sample, so a share is taken only of these
 * counts, and never with those of `FaultCounts`.
 */
export interface RequestCounts extends Operation {
  count: number;
  succeeded: number;
  /** Those of `succeeded` that were answered 4xx. */
  refused: number;
  /** Without those that only an ignored fault has failed. */
  failed: number;
  /** Those of `failed` that have failed only through another service, by its name. */
  readonly failedThrough: Map<string, number>;
  /** By fingerprint: the requests that a fault has struck, and those of them that are among `succeeded`. */
  readonly byFault: Map<string, { struck: number; recovered: number }>;
  /** In equal steps of the window, oldest first. */
  readonly byTime: number[];
  /** When they began, which tells the order of versions that have no number. */
  first: number;
  last: number;
  sumOfTimes: number;
}

/** The expected errors of one reason, among the requests that were counted. */
export interface ExpectedCounts {
  /** That of the latest. */
  reason: string;
  count: number;
  lastSeen: number;
  traceId: string;
  readonly services: Set<string>;
}

/** All counts of a window. */
export interface Counts {
  readonly window: Stretch;
  readonly coverage: Coverage;
  readonly faults: readonly FaultCounts[];
  readonly requests: readonly Readonly<RequestCounts>[];
  readonly expected: readonly Readonly<ExpectedCounts>[];
}

/** A trait that failures may have in common: a value, or a number's range. */
export interface Trait {
  readonly key: string;
  readonly relation: '=' | '>=' | '<=';
  readonly value: FoundValue;
}

/** How many requests there were, and how many had each trait. */
export interface TraitHits {
  size: number;
  readonly hits: number[];
}

/** The traits of a fault's requests, and of the healthy requests of the same operations. */
export interface TraitCounts {
  readonly traits: readonly Trait[];
  readonly operations: readonly { readonly failed: TraitHits; readonly healthy: TraitHits }[];
  /** How many traits could have stood out by chance. */
  readonly tried: number;
  /** The keys of the fault's events that no healthy request has. Its records may have put them on spans. */
  readonly recordedOnly: ReadonlySet<string>;
}

/** Which requests are compared. Each has a rank from 0 to 1 by its trace, so every store takes the same. */
export interface Comparison {
  readonly fingerprint: string;
  /** If given, only those of these versions. */
  readonly versions: ReadonlySet<string | undefined> | undefined;
  /** The rank below which one that has the fault is taken. */
  readonly failedBelow: number;
  /** The same for the others, by the key of their operation. */
  readonly othersBelow: ReadonlyMap<string, number>;
}

/** An event, or a log record. */
export interface TraceEvent {
  readonly time: number;
  readonly attributes: ReadonlyMap<string, FoundValue>;
}

/** What is shown of a span. */
export interface TraceSpan {
  readonly traceId: string;
  readonly spanId: string;
  readonly parentId: string;
  readonly service: string;
  readonly name: string;
  readonly isRed: boolean;
  readonly statusMessage: string | undefined;
  readonly start: number;
  readonly duration: number;
  readonly attributes: ReadonlyMap<string, FoundValue>;
  readonly exceptions: readonly TraceEvent[];
  readonly logLines: readonly TraceEvent[];
}

/** A trace, and the span in it that it was chosen for. */
export interface ChosenTrace {
  readonly spans: readonly TraceSpan[];
  readonly spanId: string;
}

/** The items of the batches in one request. */
export interface ItemCounts {
  readonly total: number;
  readonly failed: number;
  readonly byFault: ReadonlyMap<string, number>;
}

/** What a store knows of one fault beside its counts. */
export interface FaultDetails {
  /** The attributes of the latest failure. */
  readonly latest: ReadonlyMap<string, FoundValue>;
  /** Its latest traces. */
  readonly traceIds: readonly string[];
  readonly traitCounts: TraitCounts;
  /** Whether the items of a batch were compared, in place of requests. */
  readonly isOfItems: boolean;
  /** The trace of the latest failure, and one in which the same operation went well. */
  readonly failedTrace: ChosenTrace | undefined;
  readonly healthyTrace: ChosenTrace | undefined;
  /** The log lines and the items of the latest failure's request. */
  readonly logLines: readonly TraceEvent[];
  readonly items: ItemCounts | undefined;
  /** The other faults of the same traces, each with the share of those that has it. */
  readonly related: ReadonlyMap<string, number>;
}

/** Names an operation in all its versions. Two services may have operations of one name. */
export function operationKeyOf({ service, name }: Operation): string {
  return `${service}\0${name}`;
}

/** Whether a failure came after another. Within a millisecond, the order in which traces are read must not decide. */
export function isLater(
  time: number,
  traceId: string,
  otherTime: number,
  otherId: string,
): boolean {
  return time > otherTime || (time === otherTime && traceId > otherId);
}

/** Whether failures may be missing from a count. */
export function isInDoubt({ doubts, unread = [] }: Coverage): boolean {
  return doubts.length > 0 || unread.length > 0;
}
