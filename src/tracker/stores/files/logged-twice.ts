// Under the flag, an error that is logged outside any span gets an event on a short span. Its log record has no
// ids by which to join that.

import {
  ATTR_EXCEPTION_TYPE,
  ATTR_FAILURE_FINGERPRINT,
  ATTR_FAILURE_PASSED_OVER,
} from '../../../base/attribute-names.js';
import { setBounded } from '../../../base/bounded.js';
import { type FoundException, type FoundSpan, type FoundTrace, textAt } from '../formats/found.js';

const MAX_KEPT = 200_000;
/** The count of the failures that a cap has dropped comes about a second after them. */
export const SECONDS_NEAR = { event: [-1, 0, 1], count: [-3, -2, -1, 0, 1] };

/** Tells such a log record by its service, its type and its time. */
export class LoggedTwice {
  readonly #events = new Map<string, true>();

  note(spans: readonly FoundSpan[]): void {
    for (const { exceptions, parentId, service } of spans)
      for (const event of parentId ? [] : exceptions) {
        if (!event.attributes.has(ATTR_FAILURE_FINGERPRINT)) continue;
        const near = event.attributes.has(ATTR_FAILURE_PASSED_OVER)
          ? SECONDS_NEAR.count
          : SECONDS_NEAR.event;
        for (const seconds of near)
          setBounded(this.#events, keyOf(service, event, seconds), true, MAX_KEPT);
      }
  }

  /** Whether the log record with a key is of a failure that has an event. */
  isRepeat(logKey: string | undefined): boolean {
    return logKey !== undefined && this.#events.has(logKey);
  }
}

/** The key of a trace that is only a log record with no ids. */
export function logKeyOf({ logs: [log] }: FoundTrace): string | undefined {
  return log && !log.traceId ? keyOf(log.service, log, 0) : undefined;
}

function keyOf(service: string, { time, attributes }: FoundException, seconds: number): string {
  return [service, textAt(attributes, ATTR_EXCEPTION_TYPE), Math.floor(time / 1000) + seconds].join(
    '\0',
  );
}
