// What the processor keeps for a whole request.

import type { Context } from '@opentelemetry/api';
import type { NonFailure } from '../../failure/call.js';
import type { Failure } from '../../failure/failure.js';
import type { Group } from '../waiting/waiting-room.js';

/** A span with no parent in this process, and all spans beneath it. */
export interface RequestOf<Span> extends Group<Failure | Span> {
  openSpans: number;
  /** Whether a failure or a span of it has ever waited. */
  hasWaited: boolean;
  /** While some of its spans wait: the latest errors in it that were no failures. */
  nonFailures: NonFailure[] | undefined;
  /** Whether a failure of it is known only by a string or a copy, so that its error may yet turn up. */
  hasTextFailure?: boolean;
  /** The message of its latest error that was no failure, which may yet be logged as a text. */
  nonFailureMessage?: string;
  buffer?: SpanBuffer<Span>;
}

/** The unsampled spans of one request, under `keepFailedTraces`. */
export interface SpanBuffer<Span> {
  /** Whether the request has failed, and the cap has let it through. */
  isKept: boolean;
  spans: Span[];
  /** About how large those are. */
  bytes: number;
  /** How many more healthy spans it may keep, and how many it has had to drop. */
  room: number;
  dropped: number;
}

/** What has been logged beneath an entry span. */
export interface Breadcrumbs {
  /** The latest captured failures. The request is red for the last that stands, if it ends red with no other. */
  captured: Failure[];
  /** The last line at the level error that had no error. */
  lastErrorLine?: string;
  /** The last stack that was printed with no level. */
  lastPrinted?: LoggedText | undefined;
  /** The last lines, under `logLines`, and those that each failure is to take along. */
  lines: Breadcrumb[];
  readonly linesBefore: WeakMap<Failure, readonly Breadcrumb[]>;
}

/** One logged line. It is redacted only if it is written. */
export interface Breadcrumb {
  readonly level: string;
  readonly message: string;
  readonly time: number;
  isWritten: boolean;
}

/** A stack or an error line that gets a record only if a request or the process fails with none. */
export interface LoggedText {
  readonly text: string;
  readonly context: Context;
  readonly time: number;
}
