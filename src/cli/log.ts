import { printable } from '../describe/terminal.js';

/** Writes one line of a server to stderr. */
export function log(line: string): void {
  console.error(`otel-errors: ${printable(line)}`);
}
