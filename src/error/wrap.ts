import type { Context } from '@opentelemetry/api';
import type { Boundary } from '../base/between-copies.js';
import { isError } from '../base/values.js';
import { isContext } from '../guard/contexts.js';
import { textOf } from '../tree/message.js';
import { assemble, type ErrorInit, type ErrorWithContext, initFrom } from './error-with-context.js';
import { causeFrom, copyOptions, copyProperties, type WrapOptions } from './options.js';
import { toError } from './panic-error.js';

/** `R`, and also `undefined` if an error of type `E` may be nullish. */
export type Wrapped<E, R = ErrorWithContext> = E extends null | undefined
  ? undefined
  : undefined extends E
    ? R | undefined
    : R;

/** Wraps an error with a message and the active Context. It reads `message: error`. */
export function wrap<E>(error: E, message?: string, options?: WrapOptions): Wrapped<E>;
/** Wraps an error with the active Context. A nullish error gives `undefined`. */
export function wrap<E>(error: E, options: WrapOptions): Wrapped<E>;
export function wrap(error: unknown, second?: string | WrapOptions, third?: WrapOptions): unknown {
  if (error === undefined || error === null) return undefined;
  return wrapAny(error, messageIn(second), optionsIn(second, third), wrap);
}

/** Wraps an error with the calling function, file and line. */
export function withCaller<E>(error: E, options?: WrapOptions): Wrapped<E> {
  return wrapWith(error, options, { caller: true }, withCaller);
}

/** Wraps an error with a cause, and reads `error: cause`. If either is nullish, gives the other. */
export function withCause<E, C>(
  error: E,
  cause: C,
  options?: WrapOptions,
): Wrapped<E, Error> extends Error ? Error : Error | Wrapped<C, Error>;
export function withCause(error: unknown, cause: unknown, options?: WrapOptions): unknown {
  const first = causeFrom(cause, withCause);
  if (error === undefined || error === null) return first;
  if (!first) return toError(error, withCause);
  const rest = copyOptions(options);
  const next = causeFrom(rest.cause, withCause);
  if (!next) return wrapAny(error, undefined, { ...rest, cause: first }, withCause);
  // As in Go, a cause among the options is applied in turn: `error: cause: next`.
  const inner = wrapAny(error, undefined, { cause: first, context: rest.context }, withCause);
  return wrapAny(inner, undefined, { ...rest, cause: next }, withCause);
}

/** Wraps an error with a Context other than the active one. Its clock gives the timestamp. */
export function withContext<E>(
  error: E,
  context: Context | null | undefined,
  options?: WrapOptions,
): Wrapped<E> {
  return wrapWith(error, options, context ? { context } : {}, withContext);
}

/** Wraps an error with advice for whoever handles it. An empty hint adds none. */
export function withHint<E>(error: E, hint: string, options?: WrapOptions): Wrapped<E> {
  return wrapWith(error, options, hint ? { hint } : {}, withHint);
}

/** Wraps an error with properties. With none to add, it gives the error itself. */
export function withProperties<E>(
  error: E,
  properties: object | null | undefined,
): Wrapped<E, Error> {
  const copy = copyProperties(properties);
  if (!copy && error !== undefined && error !== null) {
    return toError(error, withProperties) as Wrapped<E, Error>;
  }
  return wrapWith(error, undefined, { properties: copy }, withProperties) as Wrapped<E, Error>;
}

/** Wraps an error with one property. An empty key adds none. */
export function withProperty<E>(error: E, key: string, value: unknown): Wrapped<E> {
  return wrapWith(error, undefined, { properties: { [textOf(key)]: value } }, withProperty);
}

/** Wraps an error with the stack at this call, unless this library already captured one for it. */
export function withStackTrace<E>(error: E, options?: WrapOptions): Wrapped<E> {
  return wrapWith(error, options, { stackTrace: true }, withStackTrace);
}

/**
 * Wraps an error with a time: now, the one given, or that of a Context's clock. A Context is also
 * captured, as by `withContext`.
 */
export function withTimestamp<E>(
  error: E,
  when?: Context | Date | number,
  options?: WrapOptions,
): Wrapped<E> {
  const timed = isContext(when) ? { context: when } : when === undefined ? {} : { timestamp: when };
  return wrapWith(error, options, timed, withTimestamp);
}

/** The `ErrorInit` of a wrapper for any thrown value, even a nullish one. `options` must be safe to read. */
export function wrapperInit(
  thrown: unknown,
  text: string | undefined,
  options: WrapOptions,
  boundary: Boundary,
): ErrorInit {
  return initFrom({ boundary, text, wrapped: toError(thrown, boundary) }, options);
}

/** That wrapper itself. */
export function wrapAny(
  thrown: unknown,
  text: string | undefined,
  options: WrapOptions,
  boundary: Boundary,
): ErrorWithContext {
  return assemble(wrapperInit(thrown, text, options, boundary));
}

/** The message of a call that takes `(error, message?, options?)` or `(error, options)`. */
export function messageIn(second: unknown): string | undefined {
  return second === undefined || typeof second === 'object' ? undefined : textOf(second);
}

/** The options of such a call. An Error in their place is the cause, as in Go's `Wrap(a, b)`. */
export function optionsIn<T extends WrapOptions>(
  second: string | T | undefined,
  third: T | undefined,
): T {
  if (typeof second !== 'object' || second === null) return copyOptions(third);
  return isError(second) ? { ...copyOptions(third), cause: second } : copyOptions(second);
}

function wrapWith<E>(
  error: E,
  options: WrapOptions | undefined,
  own: WrapOptions,
  boundary: Boundary,
): Wrapped<E> {
  if (error === undefined || error === null) return undefined as Wrapped<E>;
  return wrapAny(error, undefined, { ...copyOptions(options), ...own }, boundary) as Wrapped<E>;
}
