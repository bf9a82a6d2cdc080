import { ATTR_EXCEPTION_STACKTRACE, ATTR_FAILURE_SOURCE } from '../../base/attribute-names.js';
import { redactByLook } from '../../redact/redact.js';
import { cleanMessage, cleanName, cut } from '../../redact/text.js';
import { addTo, groupBy } from '../collections.js';
import type {
  Comparison,
  Counts,
  FaultCounts,
  FaultDetails,
  FoundValue,
  RequestCounts,
} from './counts.js';
import { operationKeyOf } from './counts.js';
import { requestsBeside, sumOf } from './faults.js';
import { type Finding, type Findings, findingsOf } from './findings.js';
import { redacted, redactedPairs } from './redacted.js';
import { struckInSample } from './shares.js';

/** All that is shown of one fault beside its entry in the list, redacted. */
export interface Depth extends Findings, Pick<FaultDetails, 'isOfItems' | 'traceIds'> {
  /** Of the latest failure. */
  readonly stack: string | null;
  readonly source: string | null;
  readonly properties: Readonly<Record<string, FoundValue>>;
  /** Whose request the latest was, as `key=value`, if an attribute or its baggage tells. */
  readonly tenant: string | undefined;
  /** Its failures by version, most first. */
  readonly versions: readonly (readonly [string, number])[];
}

const COMPARED = { failed: 1000, others: 2000 };
const TENANT_KEY =
  /(?:^|\.)(?:tenant|customer|organization|org|account|workspace)(?:[._]?(?:id|name))?$/i;
const MAX_STACK = 16_384;
const OUR_KEYS = /^(exception|failure)\.|^code\.(file|line|function)\.|^error\.type$/;

/** Which requests show what a fault's failures have in common. Past some thousands, more would add nothing. */
export function comparisonFor(
  fault: FaultCounts,
  isNew: boolean,
  { requests, coverage }: Counts,
): Comparison {
  // All that came with the version in which it is new, such as its hosts, would stand out against the earlier ones.
  const versions = isNew ? new Set(fault.byOperation.map(({ version }) => version)) : undefined;
  const cells = requestsBeside(fault, requests).filter(
    ({ version }) => !versions || versions.has(version),
  );
  const struck = coverage.isWhole ? fault.requests : struckInSample(fault.fingerprint, cells);
  const operations = groupBy(cells, operationKeyOf);
  const below = (same: readonly RequestCounts[]): number =>
    COMPARED.others / operations.size / sumOf(same, ({ count }) => count);
  return {
    fingerprint: fault.fingerprint,
    versions,
    failedBelow: COMPARED.failed / struck,
    othersBelow: new Map([...operations].map(([key, same]) => [key, below(same)])),
  };
}

/** One fault in depth. Its texts may come from a service that has redacted nothing. */
export function depthOf(
  { byOperation }: FaultCounts,
  { latest, traitCounts, isOfItems, traceIds, failedTrace }: FaultDetails,
): Depth {
  const { common, uncompared, ...counts } = findingsOf(traitCounts);
  const [stack, source] = [ATTR_EXCEPTION_STACKTRACE, ATTR_FAILURE_SOURCE].map((key) =>
    latest.get(key)?.toString(),
  );
  const versions = new Map<string, number>();
  for (const { version, count } of byOperation)
    if (version !== undefined) addTo(versions, cleanName(version), count);
  const safe = (finding: Finding): Finding => ({
    ...finding,
    key: cleanName(finding.key),
    value: redacted(finding.key, finding.value),
  });
  return {
    ...counts,
    common: common.map(safe),
    uncompared: uncompared.map(safe),
    stack: stack ? cleanMessage(stack, MAX_STACK) : null,
    properties: Object.fromEntries(redactedPairs(latest, (key) => !OUR_KEYS.test(key))),
    tenant: tenantIn([latest, ...(failedTrace?.spans ?? []).map(({ attributes }) => attributes)]),
    isOfItems,
    source: source ? cut(redactByLook(source), MAX_STACK) : null,
    versions: [...versions].sort((a, b) => b[1] - a[1]),
    traceIds,
  };
}

function tenantIn(holders: readonly FaultDetails['latest'][]): string | undefined {
  const isTenant = (key: string): boolean => TENANT_KEY.test(key) && !key.startsWith('cloud.');
  const holder = holders.find((attributes) => [...attributes.keys()].some(isTenant));
  const [pair] = holder ? redactedPairs(holder, isTenant) : [];
  return pair && `${pair[0].replace(/^baggage\./, '')}=${pair[1]}`;
}
