import { cleanName } from '../../redact/text.js';
import { isInDoubt } from '../analysis/counts.js';
import type { Counted } from '../answers.js';
import type { FaultLink, Scope } from '../page/data.js';

const MAX_CHOICES = 200;

/** What the counts rest on, and what they can be filtered by. */
export function scopeOf({ counts: { window, coverage, requests, faults }, notes }: Counted): Scope {
  const cells = [...requests, ...faults.flatMap(({ byOperation }) => byOperation)];
  const choices = (names: readonly string[]): string[] =>
    [...new Set(names)].slice(0, MAX_CHOICES).map(cleanName);
  return {
    window,
    traceCount: coverage.traceCount,
    isWhole: coverage.isWhole,
    isInDoubt: isInDoubt(coverage),
    notes,
    services: choices(cells.map(({ service }) => service)),
    versions: choices(cells.flatMap(({ version }) => version ?? [])),
  };
}

/** A link to a fault. */
export function linkTo({
  fingerprint,
  type,
  message,
}: Record<'fingerprint' | 'type' | 'message', string>): FaultLink {
  return { fingerprint, title: `${type}: ${message}` };
}
