import { API_GLOBAL, trace } from '../../base/api.js';
import { read } from '../../base/values.js';
import { notice } from '../notice.js';

/** Says so if our copy of the API cannot see the SDK, which is the case if ours is the later. */
export function checkApiVersions(): void {
  const api = read(globalThis, API_GLOBAL);
  const registered = read(api, 'trace');
  if (!registered || trace.getTracerProvider() === registered) return;
  notice(
    `it runs on a later @opentelemetry/api than the SDK, which is on ${read(api, 'version')}, so crashes, logged errors and your own records are lost. Install one version of the API for both.`,
  );
}
