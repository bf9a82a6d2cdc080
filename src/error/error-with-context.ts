import { type Baggage, type Context, propagation, type Span, trace } from '@opentelemetry/api';
import type { Properties } from '../base/settings.js';
import { STATE } from '../base/shared.js';
import { classNameOf, defineHidden, read } from '../base/values.js';
import { contextOf, layersOf } from '../failure/layers.js';
import { type Caller, callerOf, stackFramesOf } from '../tree/frames.js';
import { joinMessages, messageOf, textOf } from '../tree/message.js';
import { type ErrorState, stateOf, thrownValueOf } from '../tree/state.js';
import { walk } from '../tree/walk.js';
import { BUILT_IN, is } from './match.js';
import { causeFrom, copyOptions, type ErrorSpec, stateFrom, type WrapOptions } from './options.js';

/** Everything an `ErrorWithContext` is made of, for makers that work it out themselves. */
export class ErrorInit {
  constructor(
    readonly message: string,
    readonly cause: unknown,
    readonly state: ErrorState,
  ) {}
}

const DELEGATED = ['name', 'code', 'status', 'statusCode', 'digest'] as const;
const engine = Error as { stackTraceLimit?: number | undefined };
// Without a limit to lower, as in a hardened runtime, a wrapper just pays for a stack.
let canSkipStack = true;

/**
 * An error that carries the OpenTelemetry Context and the time at which it was made. A wrapper
 * answers `name`, `code`, `status`, `statusCode` and `digest` as the error it wraps does.
 */
export class ErrorWithContext extends Error {
  /** The wrapped error's `code`, or that of a `defineError` class. */
  declare code: string | number | undefined;
  /** The wrapped error's `status`, or that of a `defineError` class. */
  declare status: number | undefined;
  /** The wrapped error's `statusCode`, or the status of a `defineError` class. */
  declare statusCode: number | undefined;
  /** The wrapped error's `digest`, which Next.js uses. */
  declare digest: string | undefined;

  readonly #state: ErrorState;

  /** The same as `newError`. With no message, it is a target for `is` that matches any instance. */
  constructor(message?: string, options?: WrapOptions) {
    const init =
      (message as unknown) instanceof ErrorInit
        ? (message as unknown as ErrorInit)
        : newInit(message, copyOptions(options), new.target);
    const limit = engine.stackTraceLimit;
    const skipping = canSkipStack && typeof limit === 'number' && lowerStackLimit();
    try {
      super(init.message, init.cause === undefined ? undefined : { cause: init.cause });
    } finally {
      if (skipping) engine.stackTraceLimit = limit;
    }
    // The engine's own property would hide the lazy one, but deleting it doubles a wrapper's cost.
    delete this.stack;
    this.#state = init.state;
    init.state.self = this;
  }

  /** The innermost Context that belongs to this failure, else the one this error captured. */
  get context(): Context {
    return contextOf(layersOf(walk(this), undefined)) ?? this.#state.context;
  }

  /** The span of `context`. */
  get span(): Span | undefined {
    return trace.getSpan(this.context);
  }

  /** The baggage of `context`. */
  get baggage(): Baggage | undefined {
    return propagation.getBaggage(this.context);
  }

  /** This error's own hint. `hintsOf` gives those of the whole tree. */
  get hint(): string | undefined {
    return stateOf(this)?.hint;
  }

  /** A copy of this error's own properties, if any. `propertiesOf` gives those of the whole tree. */
  get properties(): Properties | undefined {
    return this.#state.properties && { ...this.#state.properties };
  }

  /** Whether this error has properties of its own. */
  get hasProperties(): boolean {
    return this.#state.properties !== undefined;
  }

  /** When this error was made. */
  get timestamp(): Date {
    return new Date(this.#state.time);
  }

  /** Where this error was made, if the `caller` option asked for it. */
  get caller(): Caller | undefined {
    return callerOf(this.#state.caller);
  }

  /**
   * The same as `is(this, target)`. A wrapper as the target matches when its Context is the same
   * or the root one, and what it wraps matches. Properties and hints do not count.
   */
  is(target: unknown): boolean {
    return is(this, target);
  }

  /** Recognises the errors of every loaded copy of this library. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return this === ErrorWithContext ? !!stateOf(value) : super[Symbol.hasInstance](value);
  }

  static {
    const { prototype } = ErrorWithContext;
    Object.defineProperty(prototype, STATE, {
      get(this: object): ErrorState | undefined {
        return #state in this ? this.#state : undefined;
      },
    });
    defineHidden(prototype.is, BUILT_IN, true);
    for (const key of DELEGATED) defineLazy(prototype, key, (error) => answer(error, key));
    defineLazy(prototype, 'stack', (error) => {
      const stack = stackText(error.name, error.message, stackFramesOf(error));
      defineHidden(error, 'stack', stack);
      return stack;
    });
  }
}

/** The error of this init, made on the first call. */
export function assemble(init: ErrorInit): ErrorWithContext {
  return (init.state.self as ErrorWithContext | undefined) ?? new ErrorWithContext(init as never);
}

/** What an error's `stack` reads. */
export function stackText(name: string, message: string, frames: string): string {
  return joinMessages(`${name}: ${message}`, '\n', frames);
}

/** The `ErrorInit` of an error that reads `text: wrapped: cause`, leaving out what is absent. */
export function initFrom(spec: ErrorSpec, options: WrapOptions): ErrorInit {
  const cause = causeFrom(options.cause, spec.boundary);
  const innerMessage = spec.wrapped && messageOf(spec.wrapped);
  let message = joinMessages(spec.text ?? '', ': ', innerMessage ?? '');
  if (cause) message = joinMessages(message, ': ', messageOf(cause));
  return new ErrorInit(message, cause ?? spec.wrapped, stateFrom(spec, options, innerMessage));
}

function newInit(
  message: unknown,
  options: WrapOptions,
  boundary: ErrorSpec['boundary'],
): ErrorInit {
  return initFrom({ boundary, text: message === undefined ? message : textOf(message) }, options);
}

function lowerStackLimit(): boolean {
  try {
    // Cheaper than 0, with which V8 still makes an empty trace.
    engine.stackTraceLimit = undefined;
  } catch {
    canSkipStack = false;
  }
  return canSkipStack;
}

/** An accessor that assignment replaces, as it would a plain property. */
function defineLazy(prototype: Error, key: string, get: (error: Error) => unknown): void {
  Object.defineProperty(prototype, key, {
    configurable: true,
    get(this: Error): unknown {
      return get(this);
    },
    set(this: Error, value: unknown): void {
      defineHidden(this, key, value);
    },
  });
}

/** A loop rather than a recursion, since wrappers can be nested to any depth. */
function answer(error: Error, key: (typeof DELEGATED)[number]): unknown {
  let state = stateOf(error);
  for (let inner = state?.wrapped; inner; inner = state.wrapped) {
    state = stateOf(inner);
    if (!state?.wrapped || Object.hasOwn(inner, key)) {
      return read(key === 'name' ? inner : thrownValueOf(inner), key);
    }
  }
  if (key === 'name') {
    return Object.getPrototypeOf(error) === ErrorWithContext.prototype
      ? 'Error'
      : classNameOf(error);
  }
  return key === 'digest' ? undefined : state?.definition?.[key === 'code' ? key : 'status'];
}
