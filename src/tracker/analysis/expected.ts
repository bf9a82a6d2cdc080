import { cleanMessage, cleanName } from '../../redact/text.js';
import type { Counts } from './counts.js';

/** The expected errors of one reason. Its text is that of the latest. */
export interface ExpectedError {
  readonly reason: string;
  readonly count: number;
  readonly services: readonly string[];
  readonly lastSeen: string;
  readonly traceId: string;
}

/** The expected errors by their reason, most first, and redacted. */
export function listExpected({ expected }: Counts): ExpectedError[] {
  return expected
    .map(({ reason, count, services, lastSeen, traceId }) => ({
      reason: cleanMessage(reason),
      count,
      services: [...services].map(cleanName).sort(),
      lastSeen: new Date(lastSeen).toISOString(),
      traceId,
    }))
    .sort((a, b) => b.count - a.count || a.reason.localeCompare(b.reason));
}
