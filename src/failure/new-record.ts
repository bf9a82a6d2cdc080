import type { Context } from '@opentelemetry/api';
import type { PastRecord } from '../base/between-copies.js';
import type { Layer } from '../tree/state.js';
import type { Tree, Visit } from '../tree/walk.js';
import type { Call } from './call.js';
import type { Failure } from './failure.js';

/** An error of a tree that belongs to known failures. */
export interface Match {
  readonly visit: Visit;
  readonly failures: readonly Failure[];
  /** Its own earlier record. There is none if it was tied to a string or a copy. */
  readonly earlier: PastRecord | undefined;
}

/** What is known of an error, and what is new. First members come first. */
export interface Matches {
  readonly known: readonly Match[];
  /** The root causes that belong to no known failure. Each stands for one thing that went wrong. */
  readonly fresh: readonly Visit[];
  /** Whether those are of a cached error that has struck again. */
  readonly isRecurrence: boolean;
}

/** A record that has been read, and is yet to be added. */
export interface NewRecord {
  readonly call: Call;
  readonly tree: Tree;
  readonly matches: Matches;
  /** Who has said whether it is a failure, if not the default rule. */
  readonly decidedBy: 'user' | 'rule' | undefined;
  /** The Context from which the error was read. The record may go to another, if this has no span. */
  readonly seenFrom: Context;
  /** Where later records are to find it. If a short span carries it, this is the span that has ended. */
  readonly place: Context;
  /**
   * What `record` was given, if that is the call. It reads the error through a wrapper, which is the
   * top of the tree, but hands up the error alone.
   */
  readonly given?: Layer | undefined;
}
