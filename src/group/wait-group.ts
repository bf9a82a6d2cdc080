import type { Context } from '@opentelemetry/api';
import { oneOrJoined } from '../error/join.js';
import { is } from '../error/match.js';
import { requireFunction, requireOptions, requireString } from '../guard/arguments.js';
import { activeContext } from '../guard/contexts.js';
import { Operation } from './operation.js';
import { type GroupOptions, groupChecks, Runner } from './runner.js';
import type { TaskContext } from './task.js';

interface Queued {
  readonly name: string;
  readonly fn: (task: TaskContext) => unknown;
  readonly parent: Context;
  readonly order: number;
  next: Queued | undefined;
}

/**
 * Runs tasks side by side, each in a child span of the Context it was submitted in, and collects
 * their failures. One fails by throwing, rejecting or returning an Error. After `wait()` the group
 * can be used again.
 */
export class WaitGroup {
  readonly #options: GroupOptions;
  #runner: Runner;
  #failures: { order: number; error: Error }[] = [];
  #first: Queued | undefined;
  #last: Queued | undefined;
  #submitted = 0;
  #unfinished = 0;
  #starting = false;
  #onIdle: (() => void) | undefined;
  #waiting: Promise<Error | undefined> | undefined;

  /** @throws TypeError or RangeError for an unknown or invalid option. */
  constructor(options: GroupOptions = {}) {
    requireOptions(options, 'options', groupChecks);
    this.#options = { ...options };
    this.#runner = this.#newRunner();
  }

  /** Submits a task. It starts at once if there is room. A task may submit more. */
  go(name: string, fn: (task: TaskContext) => unknown): void {
    requireString(name, 'name');
    requireFunction(fn, 'fn');
    if (this.#unfinished++ === 0) this.#runner.listen();
    const queued = { name, fn, parent: activeContext(), order: this.#submitted++, next: undefined };
    if (this.#last) this.#last.next = queued;
    else this.#first = queued;
    this.#last = queued;
    this.#startQueued();
  }

  /**
   * Waits for every task, and never rejects. A task must not wait for its own group.
   *
   * @returns `undefined`, the one failure, or the failures joined in the order of submission. A
   * group cut short by its `signal` gives the signal's reason among them.
   */
  wait(): Promise<Error | undefined> {
    this.#waiting ??= this.#finishRound();
    return this.#waiting;
  }

  /** Waits for every task, and throws what `wait()` would give. */
  async waitOrThrow(): Promise<void> {
    const error = await this.wait();
    if (error) throw error;
  }

  #newRunner(): Runner {
    return new Runner(this.#options, () => this.#startQueued());
  }

  /** Not re-entered, so that tasks which submit tasks cannot overflow the stack. */
  #startQueued(): void {
    if (this.#starting) return;
    this.#starting = true;
    const runner = this.#runner;
    const { concurrency = Number.POSITIVE_INFINITY } = this.#options;
    while (this.#first && (runner.stopReason || runner.running < concurrency)) {
      const { name, fn, parent, order, next } = this.#first;
      this.#first = next;
      if (!next) this.#last = undefined;
      const operation = new Operation(name, parent);
      if (runner.stopReason) {
        operation.endAs('skipped');
        this.#taskEnded();
        continue;
      }
      // Async even if `fn` is not, so that tasks submitted together start before one can fail.
      const run = async (task: TaskContext): Promise<unknown> => fn(task);
      runner.start(operation, order, run, (ending) => {
        if (ending.kind === 'failed') this.#failures.push({ order, error: ending.error });
        this.#taskEnded();
        this.#startQueued();
      });
    }
    this.#starting = false;
  }

  #taskEnded(): void {
    if (--this.#unfinished > 0) return;
    this.#runner.unlisten();
    this.#onIdle?.();
  }

  async #finishRound(): Promise<Error | undefined> {
    await undefined;
    while (this.#unfinished > 0) {
      await new Promise<void>((resolve) => {
        this.#onIdle = resolve;
      });
    }
    const errors = this.#failures.sort((a, b) => a.order - b.order).map(({ error }) => error);
    const { interruption } = this.#runner;
    if (interruption && !errors.some((error) => is(error, interruption))) errors.push(interruption);
    this.#failures = [];
    this.#runner = this.#newRunner();
    this.#waiting = undefined;
    return oneOrJoined(errors, oneOrJoined);
  }
}
