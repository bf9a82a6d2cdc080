import { ATTR_EXCEPTION_STACKTRACE, ATTR_FAILURE_SOURCE } from '../../base/attribute-names.js';
import { secretsAmong } from '../../redact/attributes.js';
import { redactByLook } from '../../redact/redact.js';
import { cleanMessage, cleanName, cut } from '../../redact/text.js';
import { addTo } from '../collections.js';
import type { FaultCounts, FaultDetails, FoundValue } from './counts.js';
import { type Finding, type Findings, findingsOf } from './findings.js';

/** All that is shown of one fault beside its entry in the list, redacted. */
export interface Depth extends Findings, Pick<FaultDetails, 'isOfItems' | 'traceIds'> {
  /** Of the latest failure. */
  readonly stack: string | null;
  readonly source: string | null;
  readonly properties: Readonly<Record<string, FoundValue>>;
  /** Its failures by version, most first. */
  readonly versions: readonly (readonly [string, number])[];
}

const MAX_STACK = 16_384;
const OUR_KEYS = /^(exception|failure)\.|^code\.(file|line|function)\.|^error\.type$/;

/** One fault in depth. Its texts may come from a service that has redacted nothing. */
export function depthOf(
  { byOperation }: FaultCounts,
  { latest, traitCounts, isOfItems, traceIds }: FaultDetails,
): Depth {
  const { common, uncompared, ...counts } = findingsOf(traitCounts);
  const [stack, source] = [ATTR_EXCEPTION_STACKTRACE, ATTR_FAILURE_SOURCE].map((key) =>
    latest.get(key)?.toString(),
  );
  const properties = [...latest].filter(([key]) => !OUR_KEYS.test(key));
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
    properties: Object.fromEntries(
      properties.map(([key, value]) => [cleanName(key), redacted(key, value)]),
    ),
    isOfItems,
    source: source ? cut(redactByLook(source), MAX_STACK) : null,
    versions: [...versions].sort((a, b) => b[1] - a[1]),
    traceIds,
  };
}

function redacted(key: string, value: FoundValue): FoundValue {
  return (secretsAmong({ [key]: value })?.[key] as FoundValue | undefined) ?? value;
}
