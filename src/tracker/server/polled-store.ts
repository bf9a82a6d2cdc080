import { existsSync } from 'node:fs';
import { cleanMessage } from '../../redact/text.js';
import { messageOf } from '../../tree/message.js';
import type { KnownFault } from '../analysis/known-faults.js';
import { type Counted, countIn } from '../answers.js';
import { readKnownFaults } from '../stores/known-faults-file.js';
import type { LiveStore } from '../stores/live/live-store.js';
import type { Filter } from '../stores/store.js';

/** A live store, the known faults, and whether the store answers. */
export class PolledStore {
  /** When it last answered. */
  readAt: number | undefined;
  /** Why it does not now. */
  problem: string | undefined;
  #running: Promise<void> = Promise.resolve();
  #next: Promise<void> | undefined;

  /** @param log - Is told when the store stops answering, and when it answers again. */
  constructor(
    readonly live: LiveStore,
    readonly knownPath: string,
    readonly log: (line: string) => void,
  ) {}

  /** Reads what is new, after any poll that is running. It never rejects. */
  poll(): Promise<void> {
    this.#next ??= this.#running.then(() => {
      this.#next = undefined;
      this.#running = this.#pollNow();
      return this.#running;
    });
    return this.#next;
  }

  /** The file is read each time, since a person or `git pull` may change it. */
  async known(): Promise<KnownFault[]> {
    return existsSync(this.knownPath) ? readKnownFaults(this.knownPath) : [];
  }

  /** @param fault - The start of the fingerprint whose details will be asked for. */
  async count(filter: Filter, fault?: string): Promise<Counted> {
    const known = await this.known();
    return countIn(await this.live.open({ ...filter, known, fault }), known);
  }

  async #pollNow(): Promise<void> {
    try {
      await this.live.poll();
      if (this.problem) this.log('the store answers again');
      [this.readAt, this.problem] = [Date.now(), undefined];
    } catch (thrown) {
      const problem = cleanMessage(messageOf(thrown), 500);
      if (problem !== this.problem) this.log(problem);
      this.problem = problem;
    }
  }
}
