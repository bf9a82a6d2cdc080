import type { Span } from '@opentelemetry/api';
import { read } from '../base/values.js';
import { saysCancelled } from '../tree/cancellation.js';
import { type Visit, walk } from '../tree/walk.js';

/** What a task of a `WaitGroup` is given. */
export interface TaskContext {
  /** Aborts when the group is stopped. Pass it on to what the task waits for. */
  readonly signal: AbortSignal;
  /** The task's span. It is active, and the group ends it. */
  readonly span: Span;
}

/** What the function of a `batch` is given with each item. */
export interface ItemContext extends TaskContext {
  /** The item's place in the input, from 0. */
  readonly index: number;
}

/**
 * A running task, as its function sees it. Each has a signal of its own, so listeners never pile up
 * on a shared one, and it is made only when asked for, since that costs as much as a span.
 */
export class Task implements ItemContext {
  #controller: AbortController | undefined;
  #reason: Error | undefined;

  constructor(
    readonly span: Span,
    readonly index: number,
  ) {}

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      if (this.#reason) this.#controller.abort(this.#reason);
    }
    return this.#controller.signal;
  }

  /** Signals a task. Static, to stay out of reach of the task's own function. */
  static abort(task: Task, reason: Error): void {
    task.#reason ??= reason;
    task.#controller?.abort(reason);
  }
}

/** Whether a task threw because it was told to stop for `reason`, rather than for a fault. */
export function isAnswerTo(reason: Error, thrown: unknown): boolean {
  // A deadline is a failure of whatever was still running.
  if (read(reason, 'name') === 'TimeoutError') return false;
  const isAbort = (value: unknown): boolean =>
    value === reason || saysCancelled(value) || read(value, 'name') === 'CanceledError';
  const aborts = new Set<Visit>();
  const tree = walk(thrown, (visit) => {
    if (!visit.state?.wrapped && isAbort(visit.thrown)) aborts.add(visit);
    return !aborts.has(visit);
  });
  // A real fault beside the abort, such as a failed clean-up, must still be reported.
  return (
    aborts.size > 0 &&
    tree.every((visit) => visit.children.length > 0 || visit.repeated || aborts.has(visit))
  );
}
