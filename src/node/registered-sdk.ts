// All copies of the API share their providers through one global, which is where an SDK turns up.

import { propagation, trace } from '../base/api.js';
import { isObject, quietly, read } from '../base/values.js';
import { notice } from './notice.js';

const API = /* @__PURE__ */ Symbol.for('opentelemetry.js.api.1');

/**
 * Calls `found` with the registered tracer provider, now or as soon as there is one, and before its
 * first span.
 *
 * @returns A function that stops the waiting.
 */
export function whenRegistered(found: (provider: object) => void): () => void {
  let stop = (): void => {};
  const follow = (holder: object, key: PropertyKey, next: (value: object) => void): void => {
    const value = read(holder, key);
    if (isObject(value)) next(value);
    else stop = onAssignment(holder, key, next);
  };
  // What is registered is a proxy, which is given the provider just afterwards.
  const unwrap = (provider: object): void => {
    if (typeof read(provider, 'setDelegate') === 'function') follow(provider, '_delegate', unwrap);
    else found(provider);
  };
  follow(globalThis, API, (api) => follow(api, 'trace', unwrap));
  return () => stop();
}

/** Says so if our copy of the API cannot see the SDK, which is the case if ours is the newer. */
export function checkApiVersions(): void {
  const api = read(globalThis, API);
  const registered = read(api, 'trace');
  if (!registered || trace.getTracerProvider() === registered) return;
  notice(
    `it runs on @opentelemetry/api ${ownApiVersion()} and the SDK on ${read(api, 'version')}, so crashes and your own records are lost. Install one version of the API for both.`,
  );
}

/** The API does not export its version, but writes it into the global when it is the first to register. */
function ownApiVersion(): unknown {
  const registered = read(globalThis, API);
  Reflect.set(globalThis, API, undefined);
  quietly(() =>
    propagation.setGlobalPropagator({ inject() {}, extract: (from) => from, fields: () => [] }),
  );
  const version = read(read(globalThis, API), 'version');
  Reflect.set(globalThis, API, registered);
  return version;
}

/** Calls `then` when an object is first assigned to a key, and leaves a plain property there. */
function onAssignment(holder: object, key: PropertyKey, then: (value: object) => void): () => void {
  const settle = (value: unknown): void => {
    Reflect.defineProperty(holder, key, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  };
  const set = (value: unknown): void => {
    if (!isObject(value)) return;
    settle(value);
    then(value);
  };
  Reflect.defineProperty(holder, key, { get: () => undefined, set, configurable: true });
  return () => {
    if (Object.getOwnPropertyDescriptor(holder, key)?.set === set)
      Reflect.deleteProperty(holder, key);
  };
}
