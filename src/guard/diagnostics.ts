import { diag } from '../base/api.js';
import { shared } from '../base/between-copies.js';
import { isPromise, quietly, readText, typeNameOf } from '../base/values.js';
import { redactSecrets } from '../redact/redact.js';

const said = /* @__PURE__ */ shared('notices', () => new Set());

/** Whether no copy of the library has given this notice yet. The next call answers no. */
export function isFirstNotice(message: string): boolean {
  return said().size !== said().add(message).size;
}

/** Tells the application's `diag` logger about trouble. That logger may itself throw. */
export function warn(message: string): void {
  quietly(() => diag.warn(`otel-errors: ${message}`));
}

/** Says, once, that detail is given up to spare the heap. */
export function warnOfLowMemory(): void {
  const message =
    'errors or spans hold more memory than can be spared, so some are written early or with less detail';
  if (isFirstNotice(message)) warn(message);
}

/** Reports that `what` threw. A long message is left out, since a cut could split a secret. */
export function warnThrown(what: string, thrown: unknown): void {
  const message = readText(thrown, 'message') ?? '';
  const detail = message && message.length < 1024 ? `: ${redactSecrets(message)}` : '';
  warn(`${what} threw ${typeNameOf(thrown)}${detail}`);
}

/** Runs telemetry or a user's callback, whose failure must never reach the application. */
export function guarded<T>(what: string, run: () => T): T | undefined {
  try {
    const result = run();
    if (isPromise(result)) result.catch((thrown) => warnThrown(what, thrown));
    return result;
  } catch (thrown) {
    warnThrown(what, thrown);
    return undefined;
  }
}
