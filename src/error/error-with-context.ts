import type { Baggage, Context, Span } from '@opentelemetry/api';
import { BUILT_IN, STATE } from '../base/between-copies.js';
import type { Properties } from '../base/settings.js';
import { classNameOf, defineHidden, quietly } from '../base/values.js';
import { contextOf, layersOf } from '../failure/layers.js';
import { baggageIn, spanOf } from '../guard/contexts.js';
import type { Caller } from '../tree/frame-text.js';
import { callerOf, stackFramesOf } from '../tree/frames.js';
import { joinMessages, messageOf, textOf } from '../tree/message.js';
import { type ErrorState, originalOf, stateOf } from '../tree/state.js';
import { walk } from '../tree/walk.js';
import { accessor, classFor, forwarded, keysOf, shapeOf, UNLISTED } from './forwarding.js';
import { INSPECT, pictureOf } from './inspection.js';
import { is } from './match.js';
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
/** These are own keys of a wrapper where they are of the original, for code that copies own keys. */
const COPIED = /* @__PURE__ */ new Map<PropertyKey, PropertyDescriptor[]>(
  /* @__PURE__ */ ['name', 'code', 'status', 'statusCode'].map((key) => [
    key,
    [false, true].map((enumerable) => accessor(key, (error) => forwarded(error, key), enumerable)),
  ]),
);
const LAZY_STACK = /* @__PURE__ */ accessor('stack', (error) => {
  const stack = joinMessages(`${error.name}: ${error.message}`, '\n', stackFramesOf(error));
  defineHidden(error, 'stack', stack);
  return stack;
});
const engine = Error as { stackTraceLimit?: number | undefined };

/**
 * An error that carries the OpenTelemetry Context and the time at which it was made. A wrapper is
 * also an instance of the wrapped error's class, and answers its fields, getters and methods.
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
    const skipping = typeof limit === 'number' && lowerStackLimit();
    try {
      super(init.message, init.cause === undefined ? undefined : { cause: init.cause });
    } finally {
      if (skipping) engine.stackTraceLimit = limit;
    }
    this.#state = init.state;
    init.state.self = this;
    // Last, since it makes the error a slow object.
    Object.defineProperty(this, 'stack', LAZY_STACK);
  }

  /** The innermost Context that belongs to this failure, else the one this error captured. */
  get context(): Context {
    return contextOf(layersOf(walk(this), undefined)) ?? this.#state.context;
  }

  /** The span of `context`. */
  get span(): Span | undefined {
    return spanOf(this.context);
  }

  /** The baggage of `context`. */
  get baggage(): Baggage | undefined {
    return baggageIn(this.context);
  }

  /** This error's own hint. `hintsOf` gives those of the whole tree. */
  get hint(): string | undefined {
    return stateOf(this)?.hint;
  }

  /**
   * A copy of this error's own properties, if any. A wrapper around a `defineError` error has that
   * error's too, as its class promises. `propertiesOf` gives those of the whole tree.
   */
  get properties(): Properties | undefined {
    const own = this.#state.properties;
    const original = stateOf(originalOf(this));
    return original?.definition ? { ...own, ...original.properties } : own && { ...own };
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
    defineHidden(prototype, INSPECT, function (this: Error): unknown {
      return pictureOf(this);
    });
    for (const key of DELEGATED) {
      Object.defineProperty(
        prototype,
        key,
        accessor(key, (error) => answer(error, key)),
      );
    }
    unlist(prototype, UNLISTED);
    // V8 says `[object Object]` of an error that has a proxy among its prototypes.
    defineHidden(prototype, Symbol.toStringTag, 'Error');
  }
}

/** The error of this init, made on the first call. */
export function assemble(init: ErrorInit): ErrorWithContext {
  const { state, cause } = init;
  const { self, wrapped, text } = state;
  if (self) return self as ErrorWithContext;
  if (!wrapped) return new ErrorWithContext(init as never);

  const keys = keysOf(wrapped);
  const shape = shapeOf(wrapped, keys, !!text || cause !== wrapped);
  state.shape = shape;
  const wrapper = new (classFor(shape, ErrorWithContext))(init as never);
  for (const key of keys) {
    const enumerable =
      COPIED.has(key) && quietly(() => Object.prototype.propertyIsEnumerable.call(wrapped, key));
    const descriptor = COPIED.get(key)?.[enumerable ? 1 : 0];
    if (descriptor) Object.defineProperty(wrapper, key, descriptor);
  }
  return wrapper;
}

/** The `ErrorInit` of an error that reads `text: wrapped: cause`, leaving out what is absent. */
export function initFrom(spec: ErrorSpec, options: WrapOptions): ErrorInit {
  const cause = causeFrom(options.cause, spec.boundary);
  const innerMessage = spec.wrapped && messageOf(spec.wrapped);
  let message = joinMessages(spec.text ?? '', ': ', innerMessage ?? '');
  if (cause) message = joinMessages(message, ': ', messageOf(cause));
  const state = stateFrom(spec, options, innerMessage, message);
  return new ErrorInit(message, cause ?? spec.wrapped, state);
}

function newInit(
  message: unknown,
  options: WrapOptions,
  boundary: ErrorSpec['boundary'],
): ErrorInit {
  return initFrom({ boundary, text: message === undefined ? message : textOf(message) }, options);
}

/** Without a limit to lower, as in a hardened runtime, a wrapper just pays for a stack. */
function lowerStackLimit(): boolean {
  try {
    // Cheaper than 0, with which V8 still makes an empty trace.
    engine.stackTraceLimit = undefined;
    return true;
  } catch {
    return false;
  }
}

/**
 * Moves accessors to where they can be read but not listed. To send an error out of a worker thread,
 * Node clones every getter that it can list, and loses all fields if one holds a Context.
 */
function unlist(prototype: object, keys: readonly PropertyKey[]): void {
  const holder = Object.create(Object.getPrototypeOf(prototype)) as object;
  for (const key of keys) {
    Object.defineProperty(
      holder,
      key,
      Object.getOwnPropertyDescriptor(prototype, key) as PropertyDescriptor,
    );
    Reflect.deleteProperty(prototype, key);
  }
  Object.setPrototypeOf(prototype, new Proxy(holder, { ownKeys: () => [] }));
}

function answer(error: Error, key: (typeof DELEGATED)[number]): unknown {
  const state = stateOf(error);
  if (state?.wrapped) return forwarded(error, key);
  if (key === 'name') {
    return Object.getPrototypeOf(error) === ErrorWithContext.prototype
      ? 'Error'
      : classNameOf(error);
  }
  return key === 'digest' ? undefined : state?.definition?.[key === 'code' ? key : 'status'];
}
