import { existsSync } from 'node:fs';
import { cleanMessage } from '../../redact/text.js';
import { messageOf } from '../../tree/message.js';
import type { KnownFault } from '../analysis/known-faults.js';
import { type Counted, countIn } from '../answers.js';
import { readKnownFaults } from '../stores/known-faults-file.js';
import type { Changes, LiveStore } from '../stores/live/live-store.js';
import type { Filter } from '../stores/store.js';

/** A live store, the known faults, and whether the store answers. */
export class PolledStore {
  /** When it last answered. */
  readAt: number | undefined;
  /** A database may answer a poll, and then time out on the count. */
  readonly #problems = new Map<'poll' | 'changes', string>();
  #running: Promise<void> = Promise.resolve();
  #next: Promise<void> | undefined;

  /** @param log - Is told when the store stops answering, and when it answers again. */
  constructor(
    readonly live: LiveStore,
    readonly knownPath: string,
    readonly log: (line: string) => void,
  ) {}

  /** Why the store does not answer. */
  get problem(): string | undefined {
    return this.#problems.get('poll') ?? this.#problems.get('changes');
  }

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

  /** What has come since the last call. Nothing, if the store does not answer. */
  async changes(filter: Filter, from: number): Promise<Changes | undefined> {
    if (this.#problems.has('poll')) return undefined;
    return this.#attempt('changes', () =>
      this.live.changes({ ...filter, known: [], fault: undefined }, from),
    );
  }

  async #pollNow(): Promise<void> {
    await this.#attempt('poll', async () => {
      await this.live.poll();
      this.readAt = Date.now();
    });
  }

  async #attempt<Result>(
    step: 'poll' | 'changes',
    work: () => Promise<Result>,
  ): Promise<Result | undefined> {
    const before = this.problem;
    try {
      const result = await work();
      this.#problems.delete(step);
      return result;
    } catch (thrown) {
      this.#problems.set(step, cleanMessage(messageOf(thrown), 500));
      return undefined;
    } finally {
      if (this.problem !== before) this.log(this.problem ?? 'the store answers again');
    }
  }
}
