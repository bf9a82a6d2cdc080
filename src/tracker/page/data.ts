// What the page is given. All text in it is redacted.

import type { Change } from '../analysis/compare-versions.js';
import type { Stretch } from '../analysis/counts.js';
import type { Depth } from '../analysis/depth.js';
import type { ExpectedError } from '../analysis/expected.js';
import type { Fault } from '../analysis/faults.js';
import type { Pairs, ShownSpan } from '../analysis/trace-tree.js';
import type { ReleaseVerdict } from '../analysis/verdict.js';

/** Where the data comes from, and whether it can be trusted. */
export interface Source {
  readonly name: string;
  /** The flags that narrow all that is shown. */
  readonly filters: readonly string[];
  /** The window, unless a filter has another. */
  readonly since: string | undefined;
  /** The address of Jaeger's UI. */
  readonly links: string | undefined;
  /** When the store last answered. */
  readonly readAt: number | undefined;
  /** Why it does not now. */
  readonly storeProblem?: string | undefined;
  /** What else does not work. */
  readonly problems?: readonly string[];
  /** Why failures may be missing, though all works now. */
  readonly doubt?: string | undefined;
  /** Only a server has these. */
  readonly refreshMillis?: number;
  readonly receiverUrl?: string | undefined;
}

/** What the counts of a view rest on. */
export interface Scope {
  readonly window: Stretch;
  readonly traceCount: number;
  readonly isWhole: boolean;
  /** Whether failures may be missing. */
  readonly isInDoubt: boolean;
  readonly notes: readonly string[];
  readonly services: readonly string[];
  readonly versions: readonly string[];
}

/** A fault, with its rate. */
export interface FaultRow extends Fault {
  /** The share of its operations' requests that it has struck. */
  readonly share: number | null;
}

/** A fault that another view links to. */
export interface FaultLink {
  readonly fingerprint: string;
  readonly title: string;
}

/** The list of faults. */
export interface ListData {
  readonly scope: Scope;
  readonly faults: readonly FaultRow[];
  readonly requests: number;
  readonly failed: number;
  readonly expected: readonly ExpectedError[];
}

/** Counts in equal steps of the window. */
export interface Timeline {
  readonly failures: readonly number[];
  /** The requests of the fault's operations, and those that it has struck. A sample has neither. */
  readonly requests: readonly number[] | undefined;
  readonly struck: readonly number[] | undefined;
  readonly releases: readonly { readonly version: string; readonly time: number }[];
}

/** Some lines of a stack that are of one kind. */
export interface StackPart {
  readonly kind: 'message' | 'application' | 'package';
  readonly lines: string[];
}

/** A trace. */
export interface ShownTrace {
  readonly traceId: string;
  readonly roots: readonly ShownSpan[];
}

/** One fault. */
export interface FaultData {
  readonly scope: Scope;
  readonly fault: FaultRow;
  readonly depth: Depth;
  readonly timeline: Timeline;
  /** Of the latest failure. */
  readonly place: string | undefined;
  readonly stack: readonly StackPart[];
  readonly baggage: Pairs;
  readonly logLines: readonly {
    readonly time: number;
    readonly level: string;
    readonly message: string;
  }[];
  readonly items:
    | {
        readonly total: number;
        readonly failed: number;
        readonly faults: readonly (FaultLink & { readonly count: number })[];
      }
    | undefined;
  readonly related: readonly (FaultLink & { readonly share: number })[];
  /** Oldest first. Only a server that sends alerts has them. */
  readonly alerts?:
    | readonly { readonly kind: string; readonly time: number; readonly isPending: boolean }[]
    | undefined;
  readonly failedTrace: ShownTrace | undefined;
  readonly healthyTrace: ShownTrace | undefined;
}

/** One version of a service. */
export interface ReleaseRow {
  readonly version: string;
  readonly first: number;
  readonly requests: number;
  readonly failed: number;
  readonly verdict: ReleaseVerdict['verdict'];
  readonly reason: string;
  readonly faults: readonly (FaultLink & { readonly change: Change | 'fatal' | 'regressed' })[];
}

/** The latest versions of each service. */
export interface ReleasesData {
  readonly scope: Scope;
  readonly services: readonly {
    readonly service: string;
    readonly releases: readonly ReleaseRow[];
    readonly earlier: number;
  }[];
}

/** An answer of the server. With neither data nor an error, the store is still being read. */
export interface Reply<Data> {
  readonly source: Source;
  readonly data?: Data;
  readonly error?: string;
  /** Whether the error is only that no fault has the fingerprint. */
  readonly isUnknown?: boolean;
}

/** All that the file of `--html` holds. */
export interface Report {
  readonly source: Source;
  readonly list: ListData;
  readonly releases: ReleasesData;
  readonly faults: readonly FaultData[];
  /** The path of the view that it opens with. */
  readonly start: string;
}
