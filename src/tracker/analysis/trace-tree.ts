// A trace as a tree that is small enough to read, redacted.

import {
  ATTR_BATCH_FAILURE_GROUPS,
  ATTR_CODE_FILE_PATH,
  ATTR_CODE_LINE_NUMBER,
  ATTR_ERROR_TYPE,
  ATTR_EXCEPTION_MESSAGE,
  ATTR_EXCEPTION_TYPE,
  ATTR_FAILURE_FINGERPRINT,
  ATTR_FAILURE_HINT,
  ATTR_FAILURE_ROOT_CAUSE_MESSAGE,
  ATTR_FAILURE_SOURCE,
  ATTR_OPERATION_OUTCOME,
} from '../../base/attribute-names.js';
import { redactName } from '../../redact/attributes.js';
import { redactByLook } from '../../redact/redact.js';
import { cleanMessage, cleanName, cut, MAX_KEY } from '../../redact/text.js';
import { groupBy } from '../collections.js';
import type { FoundValue, TraceEvent, TraceSpan } from './counts.js';
import { redactedPairs } from './redacted.js';

/** Keys and their values. */
export type Pairs = readonly (readonly [key: string, value: FoundValue])[];

/** An exception event. */
export interface ShownException {
  readonly title: string;
  /** The message of its root cause, unless the title ends in that. */
  readonly cause: string | undefined;
  readonly file: string | undefined;
  readonly line: number;
  readonly source: string | undefined;
  readonly hint: string | undefined;
  readonly properties: Pairs;
  readonly baggage: Pairs;
}

/** A span, and those beneath it. */
export interface ShownSpan {
  readonly name: string;
  readonly service: string;
  /** Milliseconds since the trace began. */
  readonly offset: number;
  readonly duration: number;
  readonly isRed: boolean;
  readonly outcome: string | undefined;
  readonly errorType: string | undefined;
  /** Its status message, where nothing on it or beneath it says more. */
  readonly status: string | undefined;
  /** For a batch, a line for each fault. */
  readonly failures: string | undefined;
  readonly exceptions: readonly ShownException[];
  readonly attributes: Pairs;
  readonly children: readonly ShownSpan[];
  /** How many more children it has. */
  readonly hidden: number;
}

/** What is shown of a span that has many children. */
export interface Folding {
  /** Up to so many are all shown. Of more, one of each fault is. */
  readonly children: number;
  /** How many healthy ones are shown beside those. */
  readonly healthy: number;
}

/** Past so many spans, only those that lead to the chosen one are shown. */
const MAX_SPANS = 150;
const MAX_DEPTH = 48;
const MAX_EXCEPTIONS = 5;
const MAX_PAIRS = 64;
const MAX_SOURCE = 8192;
const NOT_A_PROPERTY = /^(exception\.|failure\.|error\.type|baggage\.|operation\.|server\.|code\.)/;

/**
 * The spans that have no parent among them, each with those beneath it.
 *
 * @param chosenId - A span that is shown in any case.
 */
export function treesOf(
  spans: readonly TraceSpan[],
  folding: Folding,
  chosenId?: string,
): ShownSpan[] {
  const byId = new Map(spans.map((span) => [span.spanId, span]));
  const byParent = groupBy(spans, ({ parentId }) => byId.get(parentId));
  const lineAbove = (span: TraceSpan | undefined, line: Set<TraceSpan>): Set<TraceSpan> => {
    for (let above = span; above && !line.has(above); above = byId.get(above.parentId))
      line.add(above);
    return line;
  };
  const chosen = lineAbove(byId.get(chosenId ?? ''), new Set());
  const failed = new Set<TraceSpan>();
  for (const span of spans) if (span.isRed || span.exceptions.length > 0) lineAbove(span, failed);
  const began = spans.reduce((first, { start }) => Math.min(first, start), Infinity);
  let room = MAX_SPANS;

  const shownAmong = (siblings: readonly TraceSpan[]): TraceSpan[] => {
    const byFault = groupBy(
      siblings.filter((span) => failed.has(span)),
      faultOf,
    );
    const kept = new Set([
      ...[...byFault.values()].map((same) => same.find((span) => chosen.has(span)) ?? same[0]),
      ...siblings.filter((span) => !failed.has(span)).slice(0, folding.healthy),
    ]);
    return siblings.filter(
      (span) =>
        chosen.has(span) || ((siblings.length <= folding.children || kept.has(span)) && room-- > 0),
    );
  };
  const childrenOf = (span: TraceSpan | undefined): TraceSpan[] =>
    (byParent.get(span) ?? []).toSorted((a, b) => a.start - b.start);
  const treeOf = (span: TraceSpan, depth: number): ShownSpan => {
    const children = childrenOf(span);
    const shown = depth < MAX_DEPTH ? shownAmong(children) : [];
    const isExplained = span.exceptions.length > 0 || children.some((child) => failed.has(child));
    return {
      ...factsOf(span),
      offset: span.start - began,
      status:
        span.isRed && !isExplained
          ? span.statusMessage && cleanMessage(span.statusMessage)
          : undefined,
      children: shown.map((child) => treeOf(child, depth + 1)),
      hidden: children.length - shown.length,
    };
  };
  return shownAmong(childrenOf(undefined)).map((root) => treeOf(root, 0));
}

/** An exception event, or a log record of one. */
export function shownException({ attributes }: Pick<TraceEvent, 'attributes'>): ShownException {
  const textAt = (key: string): string | undefined => safeTextAt(attributes, key);
  const [message = '', cause] = [
    textAt(ATTR_EXCEPTION_MESSAGE),
    textAt(ATTR_FAILURE_ROOT_CAUSE_MESSAGE),
  ];
  const source = attributes.get(ATTR_FAILURE_SOURCE)?.toString();
  const pairs = (isWanted: (key: string) => boolean): Pairs =>
    redactedPairs(attributes, isWanted).slice(0, MAX_PAIRS);
  return {
    title: `${textAt(ATTR_EXCEPTION_TYPE) ?? 'Error'}: ${message}`,
    cause: cause && !message.endsWith(cause) ? cause : undefined,
    file: textAt(ATTR_CODE_FILE_PATH),
    line: Number(attributes.get(ATTR_CODE_LINE_NUMBER)) || 0,
    source: source && cut(redactByLook(source), MAX_SOURCE),
    hint: textAt(ATTR_FAILURE_HINT),
    properties: pairs((key) => !NOT_A_PROPERTY.test(key)),
    baggage: pairs((key) => key.startsWith('baggage.')).map(([key, value]) => [
      key.slice('baggage.'.length),
      value,
    ]),
  };
}

function factsOf({ name, service, duration, isRed, attributes, exceptions }: TraceSpan) {
  return {
    name: cut(redactName(name), MAX_KEY),
    service: cleanName(service),
    duration,
    isRed,
    outcome: safeTextAt(attributes, ATTR_OPERATION_OUTCOME),
    errorType: safeTextAt(attributes, ATTR_ERROR_TYPE),
    failures: safeTextAt(attributes, ATTR_BATCH_FAILURE_GROUPS),
    exceptions: exceptions.slice(0, MAX_EXCEPTIONS).map(shownException),
    attributes: redactedPairs(attributes, () => true).slice(0, MAX_PAIRS),
  };
}

function faultOf({ attributes, exceptions }: TraceSpan): unknown {
  return (
    attributes.get(ATTR_FAILURE_FINGERPRINT) ?? exceptions[0]?.attributes.get(ATTR_EXCEPTION_TYPE)
  );
}

function safeTextAt(attributes: TraceEvent['attributes'], key: string): string | undefined {
  const value = attributes.get(key);
  return value === undefined ? undefined : cleanMessage(`${value}`);
}
