import { messageOf } from '../../tree/message.js';
import { listFaults } from '../analysis/faults.js';
import type { KnownFault } from '../analysis/known-faults.js';
import { counted } from '../counted.js';
import type { Changes } from '../stores/live/live-store.js';
import { alertsOf, type FactSource } from './facts.js';
import { decide, decideOutage } from './rules.js';
import { Sender } from './sender.js';
import { MINUTE, MINUTES_KEPT, type Minute, minuteOf } from './spikes.js';
import { type Alert, type AlertState, bound, type FaultState } from './state.js';
import { readState, writeState } from './state-file.js';
import type { Batch, Target } from './targets.js';

/** What one interval has brought. */
export interface Interval {
  /** Nothing, if the store has not answered. */
  readonly changes: Changes | undefined;
  /** Why traces cannot be read, or cannot be taken. */
  readonly problem: string | undefined;
  readonly known: readonly KnownFault[];
  readonly count: FactSource['count'];
}

/** With nothing else to note, the time of the last reading is written this often. */
const SAVE_MILLIS = 5 * MINUTE;
/** After a restart, the store is read from a little before the last reading, and for a day at most. */
const CATCH_UP_MILLIS = { before: 10 * MINUTE, most: 1440 * MINUTE };
const DAMAGE_SHOWN_MILLIS = 60 * MINUTE;

/** Holds each interval to the rules, and queues what is due. An alert is written down before it is sent. */
export class Alerter {
  readonly #state: AlertState;
  readonly #minutes = new Map<number, Minute>();
  readonly #stop = new AbortController();
  #senders: readonly Sender[] = [];
  #damage: { readonly problem: string; readonly time: number } | undefined;
  #saveProblem: string | undefined;

  /** @param path - That of the state's file. */
  constructor(
    readonly path: string,
    readonly targets: readonly Target[],
    readonly log: (line: string) => void,
  ) {
    this.#state = readState(path, (problem) => {
      this.#damage = { problem, time: Date.now() };
      log(problem);
    });
    this.#readdress();
  }

  /** From when on the store must be read, so that what failed while no server ran is not missed. */
  get catchUpFrom(): number | undefined {
    const { hasLearnt, readAt } = this.#state;
    return hasLearnt
      ? Math.max(readAt - CATCH_UP_MILLIS.before, Date.now() - CATCH_UP_MILLIS.most)
      : undefined;
  }

  /** What the page must say. */
  get problems(): string[] {
    const damage =
      this.#damage && Date.now() - this.#damage.time < DAMAGE_SHOWN_MILLIS
        ? this.#damage.problem
        : undefined;
    return [...this.#senders.map(({ problem }) => problem), this.#saveProblem, damage].filter(
      (problem) => problem !== undefined,
    );
  }

  /** The latest alerts of a fault, and whether each is still on its way. */
  historyOf(
    fingerprint: string,
  ): (FaultState['alerts'][number] & { readonly isPending: boolean })[] {
    const pending = this.#state.pending.filter(({ fault }) => fault?.fingerprint === fingerprint);
    return (this.#state.faults.get(fingerprint)?.alerts ?? []).map((alert) => ({
      ...alert,
      isPending: pending.some(({ kind, time }) => kind === alert.kind && time === alert.time),
    }));
  }

  /** Sends what an earlier server has left, and from now on all that is due. */
  start(addresses: Pick<Batch, 'page' | 'links'>): void {
    const outbox = {
      ...addresses,
      state: this.#state,
      signal: this.#stop.signal,
      save: () => this.#save(),
      log: this.log,
    };
    this.#senders = this.targets.map((target) => new Sender(target, outbox));
    for (const sender of this.#senders) sender.wake();
  }

  async take({ changes, problem, known, count }: Interval): Promise<void> {
    const [state, now] = [this.#state, Date.now()];
    const decision =
      changes &&
      decide(state, { now, known, counts: changes.counts, ...this.#takeMinutes(changes, now) });
    const fresh = changes && decision?.due.length ? listFaults(changes.counts, known).faults : [];
    const alerts = await alertsOf(decision?.due ?? [], { fresh, count }, now);
    const { outage, due } = decideOutage(state.outage, problem === undefined, now);
    if (due)
      alerts.push({
        kind: 'unreachable',
        time: now,
        fault: null,
        outage: {
          since: state.outage?.since ?? now,
          problem: problem ?? '',
          isOver: due === 'over',
        },
      });

    // Nothing is awaited from here on, so the state is never written with a fault as seen and its alert not queued.
    const isStale = !!changes && (!state.hasLearnt || now - state.readAt > SAVE_MILLIS);
    const hasChanged =
      outage !== state.outage || !!decision?.faults.size || !!decision?.versions.size;
    if (!isStale && !hasChanged && !this.#saveProblem) return;
    for (const [fingerprint, own] of decision?.faults ?? []) state.faults.set(fingerprint, own);
    for (const [key, time] of decision?.versions ?? []) state.versions.set(key, time);
    Object.assign(state, { outage }, changes && { hasLearnt: true, readAt: now });
    this.#queue(alerts);
  }

  /** Sends no more, but waits for the answer to a message that is on its way, which would else be repeated. */
  async close(): Promise<void> {
    this.#stop.abort();
    await Promise.all(this.#senders.map(({ done }) => done));
  }

  #takeMinutes(
    { minutes }: Changes,
    now: number,
  ): { minutes: ReadonlyMap<number, Minute>; changed: number[] } {
    const isKept = (number: number): boolean => Math.abs(now / MINUTE - number) <= MINUTES_KEPT;
    for (const [number, cells] of minutes) this.#minutes.set(number, minuteOf(cells));
    for (const number of this.#minutes.keys()) if (!isKept(number)) this.#minutes.delete(number);
    return { minutes: this.#minutes, changed: [...minutes.keys()].filter(isKept) };
  }

  #queue(alerts: readonly Alert[]): void {
    for (const alert of alerts)
      this.#state.pending.push({ ...alert, targets: this.targets.map(({ id }) => id) });
    bound(this.#state);
    this.#save();
    for (const sender of this.#senders) sender.wake();
  }

  /** What waits for a target that is gone goes to those that have been added, as when a wrong URL is corrected. */
  #readdress(): void {
    const [state, ids] = [this.#state, this.targets.map(({ id }) => id)];
    const added = ids.filter((id) => !state.targets.has(id));
    const before = state.pending.length;
    for (const alert of state.pending)
      alert.targets = [...new Set(alert.targets.flatMap((id) => (ids.includes(id) ? id : added)))];
    state.pending = state.pending.filter(({ targets }) => targets.length > 0);
    if (state.pending.length < before)
      this.log(
        `dropped ${counted(before - state.pending.length, 'alert')} that only a target which is no longer given had not taken`,
      );
    for (const id of state.targets.keys()) if (!ids.includes(id)) state.targets.delete(id);
    for (const id of added) state.targets.set(id, 0);
  }

  #save(): void {
    try {
      writeState(this.path, this.#state);
      this.#saveProblem = undefined;
    } catch (thrown) {
      const problem = `Cannot write ${this.path}: ${messageOf(thrown)}. Alerts are still sent, and a restart may repeat some.`;
      if (problem !== this.#saveProblem) this.log(problem);
      this.#saveProblem = problem;
    }
  }
}
