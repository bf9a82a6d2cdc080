import { shared } from '../base/shared.js';
import { printable } from '../describe/terminal.js';
import { writeToStderr } from './stderr.js';

const said = /* @__PURE__ */ shared('notices', () => new Set<string>());

/** Whether the standard variable turns OpenTelemetry off. */
export function isSdkDisabled(): boolean {
  return process.env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true';
}

/** Writes one line to stderr, once. Most services have no `diag` logger, so that would go unheard. */
export function notice(message: string): void {
  if (isSdkDisabled() || said().has(message)) return;
  said().add(message);
  writeToStderr(`otel-errors: ${printable(message)}\n`);
}
