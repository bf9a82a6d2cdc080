// The answers as `--json` gives them. A field may be added at the end, and none may move or go.

import { printable } from '../describe/terminal.js';
import type { Depth } from './analysis/depth.js';
import type { Fault } from './analysis/faults.js';
import type { ReleaseVerdict } from './analysis/verdict.js';
import { reasonOf } from './reason.js';

/** A value as JSON, in which no character can act on a terminal. */
export function jsonOf(value: unknown): string {
  return JSON.stringify(value, null, 2).split('\n').map(printable).join('\n');
}

/** The page of a trace in Jaeger's UI, if there is one. */
export function traceUrl(links: string | undefined, traceId: string): string | null {
  return links && traceId ? `${links}/trace/${encodeURIComponent(traceId)}` : null;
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
