import type { Context, Span, SpanOptions } from '@opentelemetry/api';
import { isPromise, isThenable } from '../base/values.js';
import { enterSpan } from '../failure/lineage.js';
import { requireFunction, requireString } from '../guard/arguments.js';
import { activeContext, within } from '../guard/contexts.js';
import { inSpan, isGenerator } from './generators.js';
import { recordOriginal } from './record.js';
import { endSpan, startSpan } from './spans.js';

/**
 * Runs `fn` in a child of the active span, records what it throws, ends the span, and rethrows the
 * very same value. A sync function stays sync. Any thenable comes back as a plain promise. If `fn`
 * gives a generator, each of its steps runs in the span, which ends when the generator does.
 */
export function withSpan<T>(name: string, fn: (span: Span) => T): T;
/** Runs `fn` in a child of the active span that is started with `options`. */
export function withSpan<T>(name: string, options: SpanOptions, fn: (span: Span) => T): T;
export function withSpan(
  name: string,
  second: SpanOptions | ((span: Span) => unknown),
  third?: (span: Span) => unknown,
): unknown {
  const fn = (third ?? second) as (span: Span) => unknown;
  if (typeof name !== 'string' || typeof fn !== 'function') {
    requireString(name, 'name');
    requireFunction(fn, 'fn');
  }
  const parent = activeContext();
  const span = startSpan(name, third && (second as SpanOptions), parent);
  const context = enterSpan(parent, span);
  let result: unknown;
  try {
    result = runIn(context, fn, span);
  } catch (thrown) {
    throw fail(thrown, span, context);
  }
  if (isGenerator(result)) {
    return inSpan(result, context, {
      end: () => endSpan(span),
      fail: (thrown) => fail(thrown, span, context),
    });
  }
  if (!isPromise(result)) {
    endSpan(span);
    return result;
  }
  // The caller gets the derived promise, so a rejection is unhandled exactly when theirs is.
  return result.then(
    (value) => {
      endSpan(span);
      return value;
    },
    (thrown) => {
      throw fail(thrown, span, context);
    },
  );
}

/** Calls `fn` in a Context. A thenable, which may start its work only when awaited, starts there too. */
export function runIn<A>(context: Context, fn: (input: A) => unknown, input: A): unknown {
  const result = within(context, fn, input);
  if (!isThenable(result) || isPromise(result)) return result;
  return within(context, (thenable) => Promise.resolve(thenable), result);
}

function fail(thrown: unknown, span: Span, context: Context): unknown {
  recordOriginal(thrown, { context }, fail);
  endSpan(span);
  return thrown;
}
