import { printable } from '../describe/terminal.js';
import { isFirstNotice } from '../guard/diagnostics.js';
import { isLauncher } from './launchers.js';
import { process } from './process.js';
import { writeToStderr } from './stderr.js';

/** Whether the standard variable turns OpenTelemetry off. */
export function isSdkDisabled(): boolean {
  return process.env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true';
}

/** Writes one line to stderr, once. Most services have no `diag` logger, so nobody would see it there. */
export function notice(message: string): void {
  if (isSdkDisabled() || isLauncher() || !isFirstNotice(message)) return;
  writeToStderr(`otel-errors: ${printable(message)}\n`);
}
