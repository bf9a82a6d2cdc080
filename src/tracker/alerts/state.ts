// What a server remembers of its alerts. It is stored as JSON, so a field may be added, and none may change.

import type { Operation } from '../analysis/counts.js';
import type { Fault } from '../analysis/faults.js';

/** The kinds of alerts, the most urgent first. */
export const KINDS = ['unreachable', 'crash', 'regression', 'spike', 'new', 'test'] as const;

/** Why an alert is sent. */
export type Kind = (typeof KINDS)[number];

/** What is remembered of a fault. All times are epoch milliseconds. */
export interface FaultState {
  /** When it was last seen, to the hour. Those seen longest ago are forgotten first. */
  readonly seenAt: number;
  /** The time of the last death that has been seen. */
  readonly lastFatal?: number;
  /** The version or time of the resolution that it has come back from. */
  readonly regressedFrom?: string | number | undefined;
  /** When it was first seen, or came back, and at most which share of requests it had struck by then. */
  readonly onset?: { readonly time: number; readonly share: number } | undefined;
  /** When it last had a spike, also one that was learnt in silence. */
  readonly lastSpike?: number | undefined;
  /** Its latest alerts, oldest first. A crash has its service. */
  readonly alerts: readonly {
    readonly kind: Kind;
    readonly time: number;
    readonly service?: string | undefined;
  }[];
}

/** What is known of an alert beside its fault. All text is redacted. */
export interface AlertFacts {
  /** Where the failure that it is for was, and how many like it have just come. */
  readonly scene?: (Operation & { readonly count: number }) | undefined;
  /** For a spike, the shares of requests. */
  readonly shares?: { readonly before?: number | undefined; readonly now: number } | undefined;
  /** Only the most urgent alerts of an interval have these four. */
  readonly place?: string | undefined;
  readonly sourceLine?: string | undefined;
  readonly traits?: readonly {
    readonly text: string;
    readonly failed?: number;
    readonly healthy?: number;
  }[];
  /** The fingerprints of the faults that most of its traces have too. */
  readonly related?: readonly string[];
  /** For a store that does not answer. */
  readonly outage?: { readonly since: number; readonly problem: string; readonly isOver: boolean };
}

/** An alert. */
export interface Alert extends AlertFacts {
  readonly kind: Kind;
  readonly time: number;
  readonly fault: Fault | null;
}

/** An alert that some targets have not taken yet. */
export interface PendingAlert extends Alert {
  targets: string[];
}

/** All that is remembered. */
export interface AlertState {
  /** Whether the faults that the store had at the first start have been learnt. */
  hasLearnt: boolean;
  /** When the store last answered, to some minutes. After a restart, it is read from there on. */
  readAt: number;
  outage: { readonly since: number; readonly isAlerted: boolean } | undefined;
  readonly faults: Map<string, FaultState>;
  /** By service and version, when that was first seen. This orders versions that have no numbers. */
  readonly versions: Map<string, number>;
  pending: PendingAlert[];
  /** By the id of each target: how many alerts there was no room for. Its next message counts them. */
  readonly targets: Map<string, number>;
}

const MAX_FAULTS = 20_000;
const MAX_VERSIONS = 2000;
const MAX_PENDING = 1000;

/** The state of a server that has seen nothing. */
export function emptyState(): AlertState {
  return {
    hasLearnt: false,
    readAt: 0,
    outage: undefined,
    faults: new Map(),
    versions: new Map(),
    pending: [],
    targets: new Map(),
  };
}

/** The most urgent first, and of those the largest. */
export function byUrgency<Each extends Pick<Alert, 'kind' | 'fault'>>(
  alerts: readonly Each[],
): Each[] {
  return alerts.toSorted(
    (a, b) =>
      KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) ||
      (b.fault?.count ?? 0) - (a.fault?.count ?? 0),
  );
}

/** Holds a state to its bounds. */
export function bound(state: AlertState): void {
  keepLatest(state.faults, MAX_FAULTS, ({ seenAt }) => seenAt);
  keepLatest(state.versions, MAX_VERSIONS, (time) => time);
  if (state.pending.length <= MAX_PENDING) return;
  state.pending = byUrgency(state.pending);
  for (const id of state.pending.splice(MAX_PENDING).flatMap(({ targets }) => targets))
    state.targets.set(id, (state.targets.get(id) ?? 0) + 1);
}

function keepLatest<Value>(
  map: Map<string, Value>,
  most: number,
  timeOf: (value: Value) => number,
): void {
  if (map.size <= most) return;
  for (const [key] of [...map].sort((a, b) => timeOf(b[1]) - timeOf(a[1])).slice(most))
    map.delete(key);
}
