import type { Attributes, Context, Span } from '@opentelemetry/api';
import { ATTR_OPERATION_NAME } from '../base/attribute-names.js';
import type { Properties } from '../base/settings.js';
import { isError, isPromise } from '../base/values.js';
import { assemble, type ErrorWithContext } from '../error/error-with-context.js';
import { wrapperInit } from '../error/wrap.js';
import { enterSpan } from '../failure/lineage.js';
import { DeferredSpan } from '../trace/deferred-span.js';
import { recordError } from '../trace/recorder.js';
import { endSpan, isRecording, startSpan } from '../trace/spans.js';
import { runIn } from '../trace/with-span.js';
import { writeOutcome } from '../trace/write.js';

/** What a function that returns `T` gives when it succeeds: awaited, and not an Error. */
export type ResultOf<T, V = Awaited<T>> = V extends Error
  ? 'stack' extends keyof V
    ? never
    : V
  : V;

/** How an operation ended. */
export type Ending =
  | { readonly kind: 'succeeded'; readonly value: unknown }
  | { readonly kind: 'failed'; readonly error: ErrorWithContext }
  | { readonly kind: 'stopped' };

/** What an operation is, beside its name. */
export interface OperationOptions {
  readonly attributes?: Attributes | undefined;
  /** Added to a failure, beside `operation.name`. */
  readonly properties?: Properties | undefined;
  /** Whether it gets a span only if it fails. */
  readonly spanOnlyOnFailure?: boolean | undefined;
}

/** One named operation in a child span. `Collector`, `WaitGroup` and `batch` all run theirs so. */
export class Operation {
  readonly span: Span;
  readonly #name: string;
  readonly #context: Context;
  readonly #properties: Properties | undefined;

  /** Starts the span. `parent` is the Context in which the operation was submitted. */
  constructor(name: string, parent: Context, options?: OperationOptions) {
    const attributes = options?.attributes;
    this.span = options?.spanOnlyOnFailure
      ? new DeferredSpan(name, attributes ?? {}, parent)
      : startSpan(name, attributes && { attributes }, parent);
    this.#name = name;
    this.#context = enterSpan(parent, this.span);
    this.#properties = options?.properties;
  }

  /**
   * Calls `fn`, and then `done` with what it returned or threw: at once if `fn` is sync. Returning
   * an Error counts as throwing it.
   *
   * @returns What `done` returns, or a promise of it.
   */
  run<A, R>(
    fn: (input: A) => unknown,
    input: A,
    done: (threw: boolean, value: unknown) => R,
  ): R | Promise<R> {
    let result: unknown;
    try {
      result = runIn(this.#context, fn, input);
    } catch (thrown) {
      return done(true, thrown);
    }
    if (!isPromise(result)) return done(isError(result), result);
    return result.then(
      (value) => done(isError(value), value),
      (thrown) => done(true, thrown),
    );
  }

  /** Ends the span, with the failure recorded on it if there is one. */
  end(threw: boolean, value: unknown): Ending {
    if (!threw) {
      endSpan(this.span);
      return { kind: 'succeeded', value };
    }
    const properties = { [ATTR_OPERATION_NAME]: this.#name, ...this.#properties };
    const boundary = Operation.prototype.end;
    const init = wrapperInit(value, this.#name, { context: this.#context, properties }, boundary);
    recordError(init, {}, { boundary, wraps: true });
    endSpan(this.span);
    return { kind: 'failed', error: assemble(init) };
  }

  /** Ends the span of an operation that its group stopped, or never let run. */
  endAs(outcome: 'cancelled' | 'skipped'): Ending {
    if (isRecording(this.span)) writeOutcome(this.span, outcome);
    endSpan(this.span);
    return { kind: 'stopped' };
  }
}
