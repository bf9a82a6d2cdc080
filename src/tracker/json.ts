// The answers as `--json` gives them. A field may be added at the end, and none may move or go.

import { printable } from '../describe/terminal.js';
import type { Depth } from './analysis/depth.js';
import type { Fault } from './analysis/faults.js';
import type { ReleaseVerdict } from './analysis/verdict.js';
import { reasonOf } from './reason.js';
import { traceUrl } from './trace-url.js';

/** A value as JSON, in which no character can act on a terminal. */
export function jsonOf(value: unknown): string {
  return JSON.stringify(value, null, 2).split('\n').map(printable).join('\n');
}

/** A fault of the list. */
export function faultAsJson(fault: Fault, links: string | undefined): object {
  const { fingerprint, count, type, message, services, firstSeen, lastSeen, hint, ...rest } = fault;
  const url = traceUrl(links, fault.traceId);
  return { fingerprint, count, type, message, services, firstSeen, lastSeen, hint, url, ...rest };
}

/** One fault in depth. */
export function depthAsJson(
  fault: Fault,
  { stack, common, source }: Depth,
  links: string | undefined,
): object {
  const shown = common.map(({ key, relation, value, failed, healthy }) => ({
    key,
    value: relation === '=' ? value : `${relation} ${value}`,
    failed,
    healthy,
  }));
  const { backIn, status, fatal, through, ...earlier } = faultAsJson(fault, links) as Fault;
  return { ...earlier, stack, common: shown, source, backIn, status, fatal, through };
}

/** A verdict. */
export function verdictAsJson(judged: ReleaseVerdict): object {
  const { verdict, version, services, fatal, regressed } = judged;
  return { verdict, reason: reasonOf(judged), version, services, fatal, regressed };
}

/** The list, which leaves out the ignored faults. */
export function listAsJson(faults: readonly Fault[], links: string | undefined): object[] {
  return faults
    .filter(({ status }) => status !== 'ignored')
    .map((fault) => faultAsJson(fault, links));
}
