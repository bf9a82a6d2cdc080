import { defineHidden, isError, isPromise } from '../base/values.js';
import { type Check, ofType, wholeNumber, withMethod } from '../guard/arguments.js';
import { textOf } from '../tree/message.js';
import type { Ending, Operation } from './operation.js';
import { isAnswerTo, Task } from './task.js';

/** How a `WaitGroup` or a `batch` runs its tasks. */
export interface GroupOptions {
  /** How many tasks run at once. Default: any number for a `WaitGroup`, 16 for a `batch`. */
  concurrency?: number | undefined;
  /** Stops the group: running tasks are signalled, and no more start. */
  signal?: AbortSignal | undefined;
  /** Whether the first failure stops the group. Default `false`. */
  failFast?: boolean | undefined;
}

/** The checks for `GroupOptions`. */
export const groupChecks: Record<keyof GroupOptions, Check> = {
  concurrency: /* @__PURE__ */ wholeNumber(1),
  signal: /* @__PURE__ */ withMethod('addEventListener', 'an AbortSignal'),
  failFast: /* @__PURE__ */ ofType('boolean'),
};

/** Runs operations side by side, and stops them together. One serves one round of a group. */
export class Runner {
  /** Why no more tasks may start. */
  stopReason: Error | undefined;
  /** Why the caller's signal cut the round short, if it did. */
  interruption: Error | undefined;

  readonly #tasks = new Set<Task>();
  readonly #options: GroupOptions;
  readonly #onStop: () => void;
  readonly #onAbort = (): void => {
    const reason: unknown = this.#options.signal?.reason;
    const error = isError(reason) ? reason : namedError('AbortError', `aborted: ${textOf(reason)}`);
    if (!this.stopReason) this.interruption = error;
    this.stop(error);
  };

  constructor(options: GroupOptions, onStop: () => void) {
    this.#options = options;
    this.#onStop = onStop;
  }

  /** How many tasks are running. */
  get running(): number {
    return this.#tasks.size;
  }

  /** Heeds the caller's signal from now on. */
  listen(): void {
    const { signal } = this.#options;
    if (signal?.aborted) this.#onAbort();
    else signal?.addEventListener('abort', this.#onAbort);
  }

  /** Lets go of the caller's signal, which may live much longer than the group. */
  unlisten(): void {
    this.#options.signal?.removeEventListener('abort', this.#onAbort);
  }

  /** Signals the running tasks. */
  stop(reason: Error): void {
    if (this.stopReason) return;
    this.stopReason = reason;
    for (const task of this.#tasks) Task.abort(task, reason);
    this.#onStop();
  }

  /**
   * Starts a task, and calls `done` once when it has ended, at once if it is sync.
   *
   * @param timeout - Milliseconds after which the task is signalled and given up as failed.
   */
  start(
    operation: Operation,
    index: number,
    fn: (task: Task) => unknown,
    done: (ending: Ending) => void,
    timeout?: number,
  ): void {
    const task = new Task(operation.span, index);
    const deadline = timeout === undefined ? 0 : performance.now() + timeout;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const finish = (threw: boolean, value: unknown): void => {
      if (!this.#tasks.delete(task)) return;
      if (timer !== undefined) clearTimeout(timer);
      const stopped = threw && this.stopReason && isAnswerTo(this.stopReason, value);
      const ending = stopped ? operation.endAs('cancelled') : operation.end(threw, value);
      if (ending.kind === 'failed' && this.#options.failFast) {
        this.stop(namedError('AbortError', 'cancelled, because another operation failed'));
      }
      done(ending);
    };
    this.#tasks.add(task);
    const result = operation.run(fn, task, finish);
    if (timeout === undefined || !isPromise(result)) return;
    timer = setTimeout(
      () => {
        const error = namedError('TimeoutError', `timed out after ${timeout} ms`);
        Task.abort(task, error);
        finish(true, error);
      },
      Math.max(0, deadline - performance.now()),
    );
  }
}

/** An error named as those of the platform's own signals are. */
function namedError(name: 'AbortError' | 'TimeoutError', message: string): Error {
  const error = new Error(message);
  defineHidden(error, 'name', name);
  // Its frames would be ours, and the same for every fault.
  defineHidden(error, 'stack', `${name}: ${message}`);
  return error;
}
