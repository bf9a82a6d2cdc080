import type { Context } from '@opentelemetry/api';
import { ATTR_OPERATION_NAME } from '../base/attribute-names.js';
import { isObject, isPromise, tagOf } from '../base/values.js';
import { newError } from '../error/create.js';
import { joinAll } from '../error/join.js';
import { requireFunction, requireString, requireType } from '../guard/arguments.js';
import { activeContext } from '../guard/contexts.js';
import { Operation, type ResultOf } from './operation.js';

/** What `try` gives for a function that returns `T`: the value or `undefined`, promised if `T` is. */
export type Tried<T> = [T] extends [never]
  ? undefined
  : T extends PromiseLike<unknown>
    ? Promise<ResultOf<T> | undefined>
    : ResultOf<T> | undefined;

/** What `tryAll` gives for functions that return `T`: the joined error, promised if any is async. */
export type TriedAll<T> = [Extract<T, PromiseLike<unknown>>] extends [never]
  ? AggregateError | undefined
  : Promise<AggregateError | undefined>;

type Step = () => unknown;
type NamedStep = readonly [name: string, step: Step];

/**
 * Runs operations one after another, each in a child span, and collects their failures. One fails
 * by throwing, rejecting or returning an Error. Sync functions run synchronously; async ones give
 * a promise that never rejects.
 */
export class Collector {
  readonly #failures: { order: number; error: Error }[] = [];
  readonly #running = new Map<number, string>();
  #submitted = 0;

  /** Whether an operation has failed so far. */
  get hasErrors(): boolean {
    return this.#failures.length > 0;
  }

  /**
   * Runs an operation unless an earlier one failed. A skipped function gives a promise only if it is
   * declared `async`, which its type does not tell: use `await` on the result.
   */
  try<T>(name: string, fn: () => T): Tried<T> | undefined {
    return this.#run(checked(name, fn), activeContext(), false) as Tried<T>;
  }

  /** Runs an operation even if an earlier one failed. */
  mustTry<T>(name: string, fn: () => T): Tried<T> {
    return this.#run(checked(name, fn), activeContext(), true) as Tried<T>;
  }

  /** Runs functions in turn, under their own names, until one fails. Gives all failures so far. */
  tryAll<Fns extends (() => unknown)[]>(
    ...fns: Fns
  ): TriedAll<ReturnType<Fns[number]>> | AggregateError;
  /** Runs the functions of an object in turn, under their keys, until one fails. */
  tryAll<Fns extends Record<string, () => unknown>>(
    fns: Fns,
  ): TriedAll<ReturnType<Fns[keyof Fns]>> | AggregateError;
  tryAll(...fns: unknown[]): unknown {
    return this.#runAll(namedSteps(fns), activeContext(), false);
  }

  /** Runs every function in turn, under its own name. Gives all failures so far. */
  mustTryAll<Fns extends (() => unknown)[]>(...fns: Fns): TriedAll<ReturnType<Fns[number]>>;
  /** Runs every function of an object in turn, under its key. */
  mustTryAll<Fns extends Record<string, () => unknown>>(
    fns: Fns,
  ): TriedAll<ReturnType<Fns[keyof Fns]>>;
  mustTryAll(...fns: unknown[]): unknown {
    return this.#runAll(namedSteps(fns), activeContext(), true);
  }

  /**
   * The failures, joined in the order of submission. An operation that is still running counts as
   * one, so a missing `await` never looks like success.
   */
  error(): AggregateError | undefined {
    const unfinished = [...this.#running.values()].map((name) =>
      newError(`${name}: still running; is an await missing?`, {
        properties: { [ATTR_OPERATION_NAME]: name },
      }),
    );
    return joinAll([...this.#errors(), ...unfinished], Collector.prototype.error);
  }

  /** Throws `error()`, if there is one. */
  throwIfErrors(): void {
    const error = this.error();
    if (error) throw error;
  }

  #errors(): Error[] {
    return this.#failures.sort((a, b) => a.order - b.order).map(({ error }) => error);
  }

  #run(
    [name, step]: NamedStep,
    parent: Context,
    always: boolean,
    order = this.#submitted++,
  ): unknown {
    const operation = new Operation(name, parent);
    if (this.hasErrors && !always) {
      operation.endAs('skipped');
      return tagOf(step) === 'AsyncFunction' ? Promise.resolve(undefined) : undefined;
    }
    const result = operation.run(
      () => step(),
      undefined,
      (threw, value) => {
        this.#running.delete(order);
        const ending = operation.end(threw, value);
        if (ending.kind === 'failed') this.#failures.push({ order, error: ending.error });
        return threw ? undefined : value;
      },
    );
    if (isPromise(result)) this.#running.set(order, name);
    return result;
  }

  #runAll(steps: NamedStep[], parent: Context, always: boolean): unknown {
    const first = this.#submitted;
    this.#submitted += steps.length;
    const runFrom = (start: number): unknown => {
      for (let at = start; at < steps.length; at++) {
        this.#running.delete(first + at);
        const result = this.#run(steps[at] as NamedStep, parent, always, first + at);
        if (!isPromise(result)) continue;
        // Counting the next step as running leaves no moment in which all seems done.
        const next = steps[at + 1];
        if (next) this.#running.set(first + at + 1, next[0]);
        return result.then(() => runFrom(at + 1));
      }
      return joinAll(this.#errors(), runFrom);
    };
    return runFrom(0);
  }
}

function checked(name: unknown, fn: unknown): NamedStep {
  requireString(name, 'name');
  requireFunction(fn, `fn of "${name}"`);
  return [name as string, fn as Step];
}

function namedSteps(fns: unknown[]): NamedStep[] {
  const [only] = fns;
  if (fns.length === 1 && isObject(only) && typeof only !== 'function' && !Array.isArray(only)) {
    requireType(!isPromise(only), 'fns', 'functions, not the promise of one already called', only);
    return Object.entries(only).map(([name, fn]) => checked(name, fn));
  }
  return fns.map((fn, at) => {
    requireFunction(fn, `fns[${at}]`);
    return [(fn as Step).name || `operation ${at + 1}`, fn as Step];
  });
}
