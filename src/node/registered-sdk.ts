// All copies of the API share their providers through one global, which is where an SDK turns up.

import { propagation, trace } from '../base/api.js';
import { quietly, read } from '../base/values.js';
import { follow, type Stop } from './follow.js';
import { notice } from './notice.js';

const API = /* @__PURE__ */ Symbol.for('opentelemetry.js.api.1');

/**
 * Calls `found` with the registered tracer provider, and with each one that takes its place, before
 * that has its first span.
 *
 * @returns A function that stops this.
 */
export function followTracerProvider(found: (provider: object) => void): () => void {
  // What is registered is a proxy, which is given the provider just afterwards.
  const unwrap = (provider: object): Stop => {
    if (typeof read(provider, 'setDelegate') === 'function')
      return follow(provider, '_delegate', unwrap);
    found(provider);
    return undefined;
  };
  return follow(globalThis, API, (api) => follow(api, 'trace', unwrap));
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
  const registered = Object.getOwnPropertyDescriptor(globalThis, API) ?? {};
  Reflect.defineProperty(globalThis, API, { value: undefined, writable: true });
  quietly(() =>
    propagation.setGlobalPropagator({ inject() {}, extract: (from) => from, fields: () => [] }),
  );
  const version = read(read(globalThis, API), 'version');
  Reflect.defineProperty(globalThis, API, registered);
  return version;
}
