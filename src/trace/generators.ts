import type { Context } from '@opentelemetry/api';
import { defineHidden, isThenable, read } from '../base/values.js';
import { within } from '../guard/contexts.js';

type AnyGenerator =
  Generator<unknown, unknown, unknown> | AsyncGenerator<unknown, unknown, unknown>;

/** How the span around a generator ends. `fail` gives back what it is given. */
export interface SpanEnding {
  end(): void;
  fail(thrown: unknown): unknown;
}

/** Whether a value was made by a generator function, sync or async. */
export function isGenerator(value: unknown): value is AnyGenerator {
  const tag = typeof value === 'object' ? read(value, Symbol.toStringTag) : undefined;
  return tag === 'Generator' || tag === 'AsyncGenerator';
}

/** A generator whose every step runs in `context`, and which ends its span when it is done. */
export function inSpan(generator: AnyGenerator, context: Context, ending: SpanEnding): unknown {
  let isOver = false;
  const stepped = (step: IteratorResult<unknown>): IteratorResult<unknown> => {
    if (step.done) ending.end();
    isOver ||= !!step.done;
    return step;
  };
  const failed = (thrown: unknown): never => {
    const wasOver = isOver;
    isOver = true;
    throw wasOver ? thrown : ending.fail(thrown);
  };

  // With the generator's prototype it is iterable, and has the iterator helpers.
  const stepper = Object.create(Object.getPrototypeOf(generator)) as object;
  for (const method of ['next', 'return', 'throw'] as const) {
    defineHidden(stepper, method, (input: unknown) => {
      let step: IteratorResult<unknown> | Promise<IteratorResult<unknown>>;
      try {
        step = within(context, (value) => generator[method](value), input);
      } catch (thrown) {
        return failed(thrown);
      }
      return isThenable(step)
        ? (step as Promise<IteratorResult<unknown>>).then(stepped, failed)
        : stepped(step);
    });
  }
  return stepper;
}
