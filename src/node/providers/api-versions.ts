import { createRequire } from 'node:module';
import { API_GLOBAL, trace } from '../../base/api.js';
import { read } from '../../base/values.js';
import { notice } from '../notice.js';
import { process } from '../process.js';

const API_ENTRY = /[\\/]@opentelemetry[\\/]api[\\/]build[\\/]src[\\/]index\.js$/;

/** Says so if our copy of the API cannot see the SDK, which is the case if ours is the newer. */
export function checkApiVersions(): void {
  const api = read(globalThis, API_GLOBAL);
  const registered = read(api, 'trace');
  if (!registered || trace.getTracerProvider() === registered) return;
  notice(
    `it runs on @opentelemetry/api ${ownApiVersion() ?? 'of a later version'} and the SDK on ${read(api, 'version')}, so crashes and your own records are lost. Install one version of the API for both.`,
  );
}

/** The API does not export its version, but has loaded it from a file beside its entry, unless it is bundled. */
function ownApiVersion(): unknown {
  const { cache } = createRequire(process.execPath);
  const entry = Object.keys(cache).find(
    (path) => API_ENTRY.test(path) && read(cache[path]?.exports, 'trace') === trace,
  );
  return entry && read(cache[entry.replace(/index\.js$/, 'version.js')]?.exports, 'VERSION');
}
