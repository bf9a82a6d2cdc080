import { setTimeout as sleep } from 'node:timers/promises';
import { counted } from '../counted.js';
import type { AlertState } from './state.js';
import { type Batch, post, type Target } from './targets.js';

/** What the senders of a server share. */
export interface Outbox extends Pick<Batch, 'page' | 'links'> {
  readonly state: AlertState;
  readonly signal: AbortSignal;
  /** Writes the state. */
  save(): void;
  log(line: string): void;
}

const PAUSE_MILLIS = { first: 1000, longest: 300_000 };
/** What a target may answer to a body that is too large for it. */
const REFUSALS_OF_A_BODY: readonly unknown[] = [400, 413];

/** Brings the pending alerts to one target, and tries until it takes them. No other target, and nothing else, waits for it. */
export class Sender {
  #problem: string | undefined;
  #isSending = false;
  /** Settles when what is being sent has been noted, and the outbox has been stopped or is empty. */
  done: Promise<void> = Promise.resolve();

  constructor(
    readonly target: Target,
    readonly outbox: Outbox,
  ) {}

  /** Why deliveries are failing. */
  get problem(): string | undefined {
    const waiting = counted(this.#pending().length, 'alert');
    return (
      this.#problem &&
      `Alerts do not reach the ${this.target.name}: ${this.#problem}. It is tried again, with ${waiting} waiting.`
    );
  }

  /** Begins to send, unless it is doing so. */
  wake(): void {
    if (this.#isSending) return;
    this.#isSending = true;
    this.done = this.#sendAll();
  }

  async #sendAll(): Promise<void> {
    const { target, outbox } = this;
    const { state, signal, page, links } = outbox;
    let [pause, isBrief] = [PAUSE_MILLIS.first, false];
    for (
      let alerts = this.#pending();
      alerts.length > 0 && !signal.aborted;
      alerts = this.#pending()
    ) {
      const uncarried = state.targets.get(target.id) ?? 0;
      const failed = await post(target, { alerts, uncarried, isBrief, page, links });
      this.#noteProblem(failed?.problem);
      isBrief = !!failed && (isBrief || REFUSALS_OF_A_BODY.includes(failed.status));
      if (failed) {
        await sleep(Math.max(pause, failed.retryAfterMillis ?? 0), undefined, { signal }).catch(
          () => {},
        );
        pause = Math.min(2 * pause, PAUSE_MILLIS.longest);
        continue;
      }
      pause = PAUSE_MILLIS.first;
      for (const alert of alerts) alert.targets = alert.targets.filter((id) => id !== target.id);
      state.pending = state.pending.filter(({ targets }) => targets.length > 0);
      state.targets.set(target.id, (state.targets.get(target.id) ?? 0) - uncarried);
      outbox.save();
    }
    this.#isSending = false;
  }

  #pending(): AlertState['pending'] {
    return this.outbox.state.pending.filter(({ targets }) => targets.includes(this.target.id));
  }

  #noteProblem(problem: string | undefined): void {
    if (problem === this.#problem) return;
    this.#problem = problem;
    this.outbox.log(this.problem ?? `alerts reach the ${this.target.name} again`);
  }
}
