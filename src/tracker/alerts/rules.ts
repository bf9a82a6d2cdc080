// Decides what is alerted. Each rule is a pure function of the counts, the state and the time.

import type { Counts, FailureCounts, FaultCounts } from '../analysis/counts.js';
import { operationKeyOf } from '../analysis/counts.js';
import { latestOf, sumOf } from '../analysis/faults.js';
import { isIgnored, isResolved, type KnownFault, lineFor } from '../analysis/known-faults.js';
import { hasRegressed } from '../analysis/regressions.js';
import type { Version } from '../analysis/releases.js';
import { groupBy } from '../collections.js';
import { type Minutes, type Spike, spikesIn } from './spikes.js';
import type { AlertFacts, AlertState, FaultState, Kind } from './state.js';

/** What a server knows at one moment. */
export interface Observation {
  readonly now: number;
  /** Of the traces that have just come. A failure may have been in an earlier observation too. */
  readonly counts: Pick<Counts, 'faults' | 'requests'>;
  readonly minutes: Minutes;
  /** The numbers of those minutes that have just changed. */
  readonly changed: readonly number[];
  readonly known: readonly KnownFault[];
}

/** An alert that is due for a fault. */
export interface Due {
  readonly kind: Kind;
  readonly fingerprint: string;
  readonly scene?: AlertFacts['scene'];
  readonly shares?: Spike;
}

/** The alerts that are due, and the entries of the state that change. */
export interface Decision {
  readonly due: readonly Due[];
  readonly faults: ReadonlyMap<string, FaultState>;
  readonly versions: ReadonlyMap<string, number>;
}

const HOUR = 3_600_000;
const MAX_SILENCE_OF_STORE = 300_000;
const ALERTS_KEPT = 10;
/** A few failures tell little of a share, so it is taken as of two more failures, in at least so many requests. */
const ONSET = { moreStruck: 2, leastRequests: 100 };
/** For so long, the hour before does not yet show what is usual for a fault. */
const ONSET_MILLIS = 1.25 * HOUR;

/** The alerts of faults. Until the state has learnt the store's faults, there are none. */
export function decide(state: Readonly<AlertState>, observation: Observation): Decision {
  const { now, counts, known } = observation;
  const [due, faults] = [[] as Due[], new Map<string, FaultState>()];
  const versions = newVersionsIn(counts, state.versions);
  const stateOf = (fingerprint: string): FaultState | undefined =>
    faults.get(fingerprint) ?? state.faults.get(fingerprint);
  const note = (fingerprint: string, next: FaultState, own: readonly Due[]): void => {
    const sent = state.hasLearnt ? own : [];
    due.push(...sent);
    faults.set(fingerprint, {
      ...next,
      alerts: [
        ...next.alerts,
        ...sent.map(({ kind, scene }) => ({
          kind,
          time: now,
          service: kind === 'crash' ? scene?.service : undefined,
        })),
      ].slice(-ALERTS_KEPT),
    });
  };

  const requests = groupBy(counts.requests, operationKeyOf);
  const shareOf = ({ fingerprint, byOperation }: FaultCounts): number => {
    // A version that does not have the fault would thin its share out.
    const cells = [...new Set(byOperation.map(operationKeyOf))]
      .flatMap((key) => requests.get(key) ?? [])
      .filter(({ byFault }) => byFault.has(fingerprint));
    const struck = sumOf(cells, ({ byFault }) => byFault.get(fingerprint)?.struck ?? 0);
    const total =
      struck +
      sumOf(
        cells,
        ({ succeeded, byFault }) => succeeded - (byFault.get(fingerprint)?.recovered ?? 0),
      );
    return Math.min(1, (struck + ONSET.moreStruck) / Math.max(total, ONSET.leastRequests));
  };

  for (const fault of counts.faults) {
    const before = stateOf(fault.fingerprint);
    const versionsOf = (service: string): Version[] =>
      versionsOfService(service, [...state.versions, ...versions]);
    const [judged, own] = judgeFault(
      fault,
      before,
      lineFor(fault.fingerprint, known),
      versionsOf,
      now,
    );
    const hasBegun = !before || own.some(({ kind }) => kind === 'regression');
    const next = hasBegun ? { ...judged, onset: { time: now, share: shareOf(fault) } } : judged;
    if (own.length > 0 || JSON.stringify(next) !== JSON.stringify(before))
      note(fault.fingerprint, next, own);
  }
  const spikes = spikesIn(observation.minutes, observation.changed, now, (fingerprint) =>
    floorOf(fingerprint, stateOf(fingerprint), observation),
  );
  for (const [fingerprint, shares] of spikes)
    if (!due.some((other) => other.fingerprint === fingerprint))
      note(fingerprint, { ...(stateOf(fingerprint) as FaultState), lastSpike: now }, [
        { kind: 'spike', fingerprint, shares },
      ]);
  return { due, faults, versions };
}

/**
 * Whether the store's silence is to be told of, or its end.
 *
 * @returns The outage from now on, and the alert that is due.
 */
export function decideOutage(
  outage: AlertState['outage'],
  isAnswering: boolean,
  now: number,
): { readonly outage: AlertState['outage']; readonly due: 'down' | 'over' | undefined } {
  if (isAnswering) return { outage: undefined, due: outage?.isAlerted ? 'over' : undefined };
  if (!outage) return { outage: { since: now, isAlerted: false }, due: undefined };
  const isDue = !outage.isAlerted && now - outage.since >= MAX_SILENCE_OF_STORE;
  return isDue
    ? { outage: { ...outage, isAlerted: true }, due: 'down' }
    : { outage, due: undefined };
}

function judgeFault(
  { fingerprint, byOperation }: FaultCounts,
  before: FaultState | undefined,
  line: KnownFault | undefined,
  versionsOf: (service: string) => Version[],
  now: number,
): [FaultState, Due[]] {
  const resolution = resolutionOf(line);
  // With no version, a failure could never be told to be later than the fix.
  const isBack = (cell: FailureCounts): boolean | undefined =>
    line && resolution !== undefined
      ? (hasRegressed(cell, line, versionsOf(cell.service)) ??
        (cell.version === undefined || undefined))
      : undefined;
  const back = byOperation.filter(isBack);
  // A failure that cannot be told to be of an older version counts as that of an open fault.
  const heeded =
    line && resolution === undefined ? [] : byOperation.filter((cell) => isBack(cell) !== false);
  const isQuiet = (service: string): boolean =>
    !!before?.alerts.some(
      (alert) => alert.kind === 'crash' && alert.service === service && now - alert.time < HOUR,
    );
  const deaths = heeded.filter(
    ({ lastFatal, service }) =>
      lastFatal > Math.max(before?.lastFatal ?? 0, line?.resolvedAt ?? 0) && !isQuiet(service),
  );
  const isCrash = deaths.length > 0;
  const isRegression = back.length > 0 && before?.regressedFrom !== resolution;
  const isNew = !before && heeded.length > 0 && !isCrash && !isRegression;
  const dueOf = (kind: Kind, cells: readonly FailureCounts[]): Due => {
    const { service, name, version } = latestOf(cells);
    const count = sumOf(cells, (cell) => (kind === 'crash' ? cell.fatal : cell.count));
    return { kind, fingerprint, scene: { service, name, version, count } };
  };
  const lastFatal = byOperation.reduce(
    (last, cell) => Math.max(last, cell.lastFatal),
    before?.lastFatal ?? 0,
  );
  return [
    {
      ...before,
      seenAt: Math.floor(now / HOUR) * HOUR,
      ...(lastFatal > 0 && { lastFatal }),
      regressedFrom:
        back.length > 0 || before?.regressedFrom === resolution ? resolution : undefined,
      alerts: before?.alerts ?? [],
    },
    [
      ...(isCrash ? [dueOf('crash', deaths)] : []),
      ...(isRegression ? [dueOf('regression', back)] : []),
      ...(isNew ? [dueOf('new', heeded)] : []),
    ],
  ];
}

/** Against the hour before, every new fault has a spike. It is one only if it has tripled since it was told of. */
function floorOf(
  fingerprint: string,
  state: FaultState | undefined,
  { known, now }: Observation,
): number | undefined {
  const line = lineFor(fingerprint, known);
  const isMended = isResolved(line) && state?.regressedFrom !== resolutionOf(line);
  if (!state || isMended || isIgnored(fingerprint, known) || now - (state.lastSpike ?? 0) < HOUR)
    return undefined;
  const { onset, lastSpike = 0 } = state;
  return onset && lastSpike < onset.time && now - onset.time < ONSET_MILLIS ? onset.share : 0;
}

function resolutionOf(line: KnownFault | undefined): string | number | undefined {
  return line?.resolvedIn ?? line?.resolvedAt;
}

function newVersionsIn(
  { requests, faults }: Observation['counts'],
  seen: ReadonlyMap<string, number>,
): Map<string, number> {
  const versions = new Map<string, number>();
  const failures = faults.flatMap(({ byOperation }) =>
    byOperation.map((cell) => ({ ...cell, first: cell.lastSeen })),
  );
  for (const { service, version, first } of [...requests, ...failures]) {
    const key = `${service}\0${version}`;
    if (version !== undefined && !seen.has(key))
      versions.set(key, Math.min(first, versions.get(key) ?? Infinity));
  }
  return versions;
}

function versionsOfService(
  service: string,
  all: readonly (readonly [string, number])[],
): Version[] {
  return all
    .filter(([key]) => key.startsWith(`${service}\0`))
    .map(([key, time]) => ({
      name: key.slice(service.length + 1),
      count: 1,
      sumOfTimes: time,
      first: time,
      last: time,
    }));
}
