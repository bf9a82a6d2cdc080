import { API_GLOBAL, propagation, trace } from '../../base/api.js';
import { quietly, read } from '../../base/values.js';
import { notice } from '../notice.js';

/** Says so if our copy of the API cannot see the SDK, which is the case if ours is the newer. */
export function checkApiVersions(): void {
  const api = read(globalThis, API_GLOBAL);
  const registered = read(api, 'trace');
  if (!registered || trace.getTracerProvider() === registered) return;
  notice(
    `it runs on @opentelemetry/api ${ownApiVersion()} and the SDK on ${read(api, 'version')}, so crashes and your own records are lost. Install one version of the API for both.`,
  );
}

/** The API does not export its version, but writes it into the global when it is the first to register. */
function ownApiVersion(): unknown {
  const registered = Object.getOwnPropertyDescriptor(globalThis, API_GLOBAL) ?? {};
  Reflect.defineProperty(globalThis, API_GLOBAL, { value: undefined, writable: true });
  quietly(() =>
    propagation.setGlobalPropagator({ inject() {}, extract: (from) => from, fields: () => [] }),
  );
  const version = read(read(globalThis, API_GLOBAL), 'version');
  Reflect.defineProperty(globalThis, API_GLOBAL, registered);
  return version;
}
