// One last export: what is released when, what is sent first, and when the waiting ends.

import type { ReleaseStep } from '../../base/between-copies.js';
import { Priorities } from './priorities.js';
import type { Sender } from './sender.js';

/** What the run needs of one exporter. Its index is that of its destination. */
export interface ExportTarget {
  readonly deadline: number;
  /** Gives the items that have come since the last call, oldest first. */
  take(): object[];
  serialize(items: object[]): Uint8Array[];
}

/** One exporter's part of the run. */
interface Export {
  readonly target: ExportTarget;
  readonly items: Priorities;
  readonly index: number;
}

/** More requests would only take memory, and time from those that are under way. */
const MAX_UNFINISHED = 6;

/** Sends each part as soon as it is ready: the fatal failure, other failures, what is queued, open spans. */
export class ExportRun {
  readonly #sender: Sender;
  readonly #exports: readonly Export[];

  constructor(targets: readonly ExportTarget[], sender: Sender) {
    this.#sender = sender;
    this.#exports = targets.map((target, index) => ({ target, items: new Priorities(), index }));
  }

  /**
   * Blocks until all is sent, or has failed, or is past its deadline.
   *
   * @param steps - Each passes a little on to the processors, the most urgent first.
   * @param deadline - Until when steps are taken.
   * @returns Whether nothing was given up for lack of time.
   */
  run(steps: Iterable<ReleaseStep>, deadline: number): boolean {
    let isComplete = true;
    for (const { done, fatal } of steps) {
      this.#collect();
      if (done === 'fatal failure') for (const { items } of this.#exports) items.prefer(fatal);
      if (done === 'fatal failure') this.#sendWhatFits(done);
      else if (done === 'some failures') this.#sendWhatFits('failures');
      else this.#sendUntil(() => this.#exportsInTime().some(({ items }) => items.size === 0));
      isComplete = this.#sender.now() < deadline;
      if (!isComplete) break;
    }
    this.#collect();
    const isDone = ({ items, index }: Export): boolean =>
      items.size === 0 && this.#sender.unfinished(index) === 0;
    this.#sendUntil(() => this.#exportsInTime().every(isDone));
    return isComplete && (this.#sender.isBroken || this.#exports.every(isDone));
  }

  #collect(): void {
    for (const { target, items } of this.#exports) items.add(target.take());
  }

  #exportsInTime(): Export[] {
    if (this.#sender.isBroken) return [];
    return this.#exports.filter(({ target }) => this.#sender.now() < target.deadline);
  }

  #sendUntil(isEnough: () => boolean): void {
    for (;;) {
      this.#sendWhatFits('all');
      const deadlines = this.#exportsInTime().map(({ target }) => target.deadline);
      if (deadlines.length === 0 || isEnough()) return;
      this.#sender.wait(Math.min(...deadlines));
    }
  }

  /** The exporters take turns, so that each gets its most urgent request out early. */
  #sendWhatFits(lowest: Parameters<Priorities['next']>[0]): void {
    for (let hasSent = true; hasSent; ) {
      hasSent = false;
      for (const { target, items, index } of this.#exportsInTime()) {
        const batch = this.#sender.unfinished(index) < MAX_UNFINISHED ? items.next(lowest) : [];
        if (batch.length === 0) continue;
        for (const body of target.serialize(batch)) this.#sender.send(index, body);
        hasSent = true;
      }
    }
  }
}
