import { ROOT_CONTEXT } from '../../base/api.js';
import { within } from '../../guard/contexts.js';
import { warnThrown } from '../../guard/diagnostics.js';

/** How long the end of a process waits for the exporter, unless the user says otherwise. */
export const DEFAULT_TIMEOUT = 5000;

/**
 * Runs `work` outside any trace, and waits for it for at most `timeout`. It never rejects.
 *
 * @returns Whether the work was done in time.
 */
export function waitFor(what: string, work: () => unknown, timeout: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, timeout, false);
    within(ROOT_CONTEXT, async () => work(), undefined)
      .catch((thrown) => warnThrown(what, thrown))
      .then(() => {
        clearTimeout(timer);
        resolve(true);
      });
  });
}
