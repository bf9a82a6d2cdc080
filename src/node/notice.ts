import { basename } from 'node:path';
import { printable } from '../describe/terminal.js';
import { isFirstNotice } from '../guard/diagnostics.js';
import { process } from './process.js';
import { writeToStderr } from './stderr.js';

/** The scripts of package managers, which get the flag through `NODE_OPTIONS` and need no SDK. */
const PACKAGE_MANAGER =
  /^(?:np[mx](?:-cli)?|pnp[mx]|yarn(?:pkg|-[\w.-]{1,32})?|corepack)(?:\.[cm]?js)?$/;

/** Whether the standard variable turns OpenTelemetry off. */
export function isSdkDisabled(): boolean {
  return process.env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true';
}

/** Writes one line to stderr, once. Most services have no `diag` logger, so nobody would see it there. */
export function notice(message: string): void {
  const isPackageManager = PACKAGE_MANAGER.test(basename(process.argv[1] ?? ''));
  if (isSdkDisabled() || isPackageManager || !isFirstNotice(message)) return;
  writeToStderr(`otel-errors: ${printable(message)}\n`);
}
