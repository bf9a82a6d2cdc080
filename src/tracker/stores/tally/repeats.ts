// Tells where two records are of one failure, by what they say.

import {
  ATTR_EXCEPTION_MESSAGE,
  ATTR_FAILURE_FINGERPRINT,
  ATTR_FAILURE_ROOT_CAUSE_MESSAGE,
  ATTR_OPERATION_REASON,
} from '../../../base/attribute-names.js';
import { cleanMessage } from '../../../redact/text.js';
import { entryOf } from '../../collections.js';
import { type FoundException, type FoundLog, type FoundSpan, textAt } from '../formats/found.js';
import type { SpanTree } from './span-tree.js';

/** How many of the spans above one, among those with events, are compared with it. */
const SPANS_COMPARED = 16;
const EVENTS_COMPARED = 256;

const messages = new WeakMap<FoundException, readonly [own: string, ofRootCause: string]>();

/**
 * Without the processor, instrumentations record one error on each span that it passes. Of two
 * events in line, one with no fingerprint is a repeat if the other says all that it says.
 */
export function repeatedEvents(tree: SpanTree): Set<FoundException> {
  const found = new Set<FoundException>();
  const nearest = tree.nearest(({ exceptions }) => exceptions.length > 0);
  const nextAbove = (span: FoundSpan): FoundSpan | undefined => {
    const parent = tree.parentOf(span);
    return parent?.service === span.service ? nearest.get(parent) : undefined;
  };
  for (const span of tree.spans) {
    let above = span.exceptions.length > 0 ? span : undefined;
    for (let steps = 0; above && steps < SPANS_COMPARED; steps++, above = nextAbove(above))
      for (const outer of above.exceptions.slice(0, EVENTS_COMPARED))
        for (const inner of span.exceptions) {
          // The same message twice on one span may well be two attempts.
          if (above === span && !isOurs(inner)) continue;
          if (repeats(outer, inner)) found.add(outer);
          else if (repeats(inner, outer)) found.add(inner);
        }
  }
  return found;
}

/** The log records of a request that say what none of its spans does, each once. */
export function newLogsAmong(logs: readonly FoundLog[], spans: readonly FoundSpan[]): FoundLog[] {
  const events = spans.flatMap(({ exceptions }) => exceptions).slice(0, EVENTS_COMPARED);
  const reasons = new Set(spans.map(({ attributes }) => textAt(attributes, ATTR_OPERATION_REASON)));
  const ours = logs.filter(isOurs).slice(0, EVENTS_COMPARED);
  const isKnown = (log: FoundLog): boolean =>
    isOurs(log)
      ? events.some((event) => fingerprintOf(event) === fingerprintOf(log))
      : reasons.has(saidBy(log)[0]) || [...events, ...ours].some((other) => overlaps(log, other));
  // An exporter that tries again may have sent one twice.
  const keyOf = (log: FoundLog): string => `${log.spanId} ${log.time} ${saidBy(log)[0]}`;
  return [...new Map(logs.filter((log) => !isKnown(log)).map((log) => [keyOf(log), log])).values()];
}

function repeats(raw: FoundException, other: FoundException): boolean {
  if (isOurs(raw)) return false;
  return isOurs(other) ? overlaps(raw, other) : saidBy(raw)[0] === saidBy(other)[0];
}

/** A logger may add the messages of causes to an error's, and we put words before it. */
function overlaps(raw: FoundException, other: FoundException): boolean {
  const [message] = saidBy(raw);
  if (!message) return !saidBy(other)[0];
  return saidBy(other).some((text) => text.includes(message) || (!!text && message.endsWith(text)));
}

function fingerprintOf({ attributes }: FoundException): string | undefined {
  return textAt(attributes, ATTR_FAILURE_FINGERPRINT);
}

function isOurs(record: FoundException): boolean {
  return fingerprintOf(record) !== undefined;
}

function saidBy(record: FoundException): readonly [own: string, ofRootCause: string] {
  const said = (key: string): string => cleanMessage(textAt(record.attributes, key) ?? '');
  return entryOf(messages, record, () => [
    said(ATTR_EXCEPTION_MESSAGE),
    said(ATTR_FAILURE_ROOT_CAUSE_MESSAGE),
  ]);
}
