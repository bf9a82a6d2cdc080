// Frameworks know an error by `instanceof` and by its fields, so a wrapper answers both as the
// original does. Its prototypes are, in this order:
//
//   1. the members of ErrorWithContext, which win;
//   2. a proxy, which reads every other key from the original;
//   3. the original's class.
//
// The first two are shared by all wrappers of one shape: one class, with the same fields.

import { type ErrorMaker, PANIC, type Shape } from '../base/between-copies.js';
import { setBounded } from '../base/bounded.js';
import {
  BUILT_IN_ERROR,
  classNameOf,
  defineHidden,
  isObject,
  quietly,
  read,
} from '../base/values.js';
import { stateOf, thrownValueOf, wasAssigned } from '../tree/state.js';
import { PanicError } from './panic-error.js';

/** The members of `ErrorWithContext` that can be read but not listed. */
export const UNLISTED: readonly PropertyKey[] = ['context', 'span', 'baggage', 'properties'];
/** `toJSON` of an axios error holds the request's credentials, and `then` would make a promise. */
const NEVER_FORWARDED: readonly PropertyKey[] = ['toJSON', 'then'];
/** With these, Koa would send our words to the client, and `String(error)` would lose them. */
const GO_WITH_THE_MESSAGE: readonly PropertyKey[] = ['expose', 'toString'];
/** Errors with fields of ever new names must not fill the memory with shapes. */
const MAX_SHAPES_OF_A_CLASS = 64;

const classesByBase = /* @__PURE__ */ new WeakMap<object, Map<string, ErrorMaker>>();

/** The shape of a wrapper around `wrapped`. `ownKeys` are those of `wrapped`. */
export function shapeOf(
  wrapped: Error,
  ownKeys: readonly PropertyKey[],
  addsWords: boolean,
): Shape {
  const inner = stateOf(wrapped)?.shape;
  // Wrappers of one error share their shape, unless one has been given a field.
  const isSame = inner && (inner.hasWords || !addsWords);
  if (isSame && ownKeys.every((key) => isStandard(key) || inner.keys.includes(key))) return inner;
  const thrown = thrownValueOf(wrapped);
  const fields = isObject(thrown) && thrown !== wrapped ? [...ownKeys, ...keysOf(thrown)] : ownKeys;
  const keys = fields.filter((key) => !isStandard(key) && !inner?.keys.includes(key));
  return {
    base: inner?.base ?? quietly(() => Object.getPrototypeOf(wrapped) as object) ?? Error.prototype,
    keys: inner ? [...inner.keys, ...keys] : keys,
    hasWords: addsWords || !!inner?.hasWords,
    made: undefined,
  };
}

function isStandard(key: PropertyKey): boolean {
  return key === 'stack' || key === 'message' || key === 'cause';
}

/** An object's own keys. A proxy that throws has none. */
export function keysOf(value: object): PropertyKey[] {
  try {
    return Reflect.ownKeys(value);
  } catch {
    return [];
  }
}

/** The class of wrappers of one shape. `Ours` is `ErrorWithContext`. */
export function classFor<C extends ErrorMaker>(shape: Shape, Ours: C): C {
  if (shape.made?.from === Ours) return shape.made.Wrapper as C;
  let classes = classesByBase.get(shape.base);
  if (!classes) {
    classes = new Map();
    classesByBase.set(shape.base, classes);
  }
  let id = shape.hasWords ? '+' : '-';
  for (const key of shape.keys) id += `\0${String(key)}`;
  let Wrapper = classes.get(id);
  if (!Wrapper) {
    Wrapper = makeClass(shape, Ours);
    setBounded(classes, id, Wrapper, MAX_SHAPES_OF_A_CLASS);
  }
  shape.made = { from: Ours, Wrapper };
  return Wrapper as C;
}

/** What the error beneath a wrapper answers for a key. Getters and methods run on that error. */
export function forwarded(wrapper: unknown, key: PropertyKey): unknown {
  // A loop rather than a recursion, since wrappers can be nested to any depth.
  let original = stateOf(wrapper)?.wrapped;
  for (let inner = stateOf(original)?.wrapped; inner; inner = stateOf(inner)?.wrapped) {
    if (wasAssigned(original as Error, key)) break;
    original = inner;
  }
  const thrown = thrownValueOf(original);
  const isThrownField = key !== 'name' && isObject(thrown) && !(key in PanicError.prototype);
  const source = isThrownField && read(thrown, key) !== undefined ? thrown : original;
  const value = read(source, key);
  const isMethod =
    typeof value === 'function' && !quietly(() => Object.hasOwn(source as object, key));
  return isMethod ? value.bind(source) : value;
}

/** An accessor that an assignment replaces with a plain property, so the original never changes. */
export function accessor(
  key: PropertyKey,
  get: (error: Error) => unknown,
  enumerable = false,
): PropertyDescriptor {
  return {
    configurable: true,
    enumerable,
    get(this: Error): unknown {
      return get(this);
    },
    set(this: Error, value: unknown): void {
      const isListed = enumerable || (key !== 'stack' && key !== 'name');
      Reflect.defineProperty(this, key, {
        value,
        writable: true,
        configurable: true,
        enumerable: isListed,
      });
    },
  };
}

function makeClass(shape: Shape, Ours: ErrorMaker): ErrorMaker {
  const { prototype: ours } = Ours;
  const isWithheld = (key: PropertyKey): boolean =>
    NEVER_FORWARDED.includes(key) || (shape.hasWords && GO_WITH_THE_MESSAGE.includes(key));
  // `hasOwnProperty` and its kin are about the wrapper itself.
  const isGeneric = (key: PropertyKey): boolean => key in Object.prototype && key !== 'toString';

  const proxy = new Proxy(Object.create(visibleClassOf(shape)) as object, {
    get(target, key, wrapper): unknown {
      if (!stateOf(wrapper)) return read(target, key);
      if (UNLISTED.includes(key)) return Reflect.get(ours, key, wrapper);
      if (isGeneric(key)) return Reflect.get(target, key, wrapper);
      return isWithheld(key) ? read(Error.prototype, key) : forwarded(wrapper, key);
    },
    has: (target, key) =>
      isWithheld(key)
        ? key in Error.prototype
        : key in target || key in ours || shape.keys.includes(key),
    // A setter of the original's class would look for its private fields on the wrapper.
    set: (_, key, value, wrapper) =>
      Reflect.set(UNLISTED.includes(key) ? ours : Object.create(null), key, value, wrapper),
    ownKeys: () => [],
  });

  const Wrapper = class extends Ours {};
  const { prototype } = Wrapper;
  Object.defineProperties(prototype, Object.getOwnPropertyDescriptors(ours));
  // Temporal and pino name an error by its constructor.
  defineHidden(prototype, 'constructor', read(shape.base, 'constructor') ?? Ours);
  defineHidden(prototype, PANIC, false);
  // What the class lists, as DOMException does its constants, the wrapper does not.
  for (const key in shape.base) {
    const get = (error: Error): unknown => Reflect.get(proxy, key, error);
    if (!Object.hasOwn(prototype, key)) Object.defineProperty(prototype, key, accessor(key, get));
  }
  Object.setPrototypeOf(prototype, proxy);
  return Wrapper;
}

/** The class of which the wrapper is an instance. */
function visibleClassOf({ base, hasWords }: Shape): object {
  // An error of another realm is no `instanceof Error` here, which a wrapper always is.
  if (!quietly(() => base === Error.prototype || base instanceof Error)) return Error.prototype;
  // p-retry gives up at a TypeError, unless its message is exactly that of a network failure.
  const name = classNameOf(base) ?? '';
  const isBuiltIn =
    BUILT_IN_ERROR.test(name) && read(globalThis, name) === read(base, 'constructor');
  return hasWords && isBuiltIn ? Error.prototype : base;
}
