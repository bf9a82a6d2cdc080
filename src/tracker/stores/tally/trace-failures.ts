// Finds the failures of each request of a trace, so that none is lost and none counts twice.

import {
  ATTR_FAILURE_FINGERPRINT,
  ATTR_FAILURE_ORIGIN_FINGERPRINT,
  ATTR_FAILURE_ORIGIN_SPAN_ID,
} from '../../../base/attribute-names.js';
import { entryOf, groupBy } from '../../collections.js';
import {
  type FoundException,
  type FoundLog,
  type FoundSpan,
  httpStatusIn,
  textAt,
} from '../formats/found.js';
import {
  type FoundFailure,
  failedCall,
  failuresOn,
  hasFailed,
  relayed,
  saysFatal,
  statusOf,
  unrecorded,
  unrecordedFatal,
} from './failures.js';
import { newLogsAmong, repeatedEvents } from './repeats.js';
import type { SpanTree } from './span-tree.js';

/** A shorter message may stand in another by chance. */
const LEAST_QUOTED = 8;
const STATUS_5XX = /(?<![\w.:/-])5\d\d(?![\w/-]|\.\d| ?ms)/g;
const CAUSES_COMPARED = 32;

/** Takes the requests of a trace, each after those that it has called. */
export class TraceFailures {
  readonly #tree: SpanTree;
  readonly #repeats: ReadonlySet<FoundException>;
  /** By entry span: the failures for which the requests that it has called have failed. */
  readonly #causes = new Map<FoundSpan, FoundFailure[]>();
  /** The spans whose call has failed in a service that was traced too. */
  readonly #answered = new Set<FoundSpan>();

  constructor(tree: SpanTree) {
    this.#tree = tree;
    this.#repeats = repeatedEvents(tree);
  }

  /** @param spans - Those of one request, with its entry span first. */
  of(spans: readonly FoundSpan[], logs: readonly FoundLog[]): FoundFailure[] {
    const entry = spans[0] as FoundSpan;
    const causes = this.#causes.get(entry) ?? [];
    const failures = this.#recorded(spans, logs);
    for (const failure of causes.length > 0 ? failures : []) this.#tieToCause(failure, causes);
    joinFatalSpans(failures, spans);
    if (failures.length === 0) failures.push(...this.#unrecorded(spans, causes.at(-1)));
    this.#passUp(entry, failures);
    return failures;
  }

  #recorded(spans: readonly FoundSpan[], logs: readonly FoundLog[]): FoundFailure[] {
    const spanOf = ({ spanId }: FoundLog): FoundSpan | undefined => {
      const named = this.#tree.withId(spanId);
      return named && this.#tree.entryOf(named) === spans[0] ? named : spans[0];
    };
    const logged = logs.length > 0 ? groupBy(newLogsAmong(logs, spans), spanOf) : undefined;
    return spans.flatMap((span) => {
      const events = span.exceptions.filter((event) => !this.#repeats.has(event));
      return failuresOn(span, [...events, ...(logged?.get(span) ?? [])]);
    });
  }

  #unrecorded(spans: readonly FoundSpan[], cause: FoundFailure | undefined): FoundFailure[] {
    const entry = spans[0] as FoundSpan;
    if (!hasFailed(entry))
      return spans
        .filter((span) => isAnswered5xx(span) && !this.#answered.has(span))
        .map(failedCall);
    const marked = spans.find(({ attributes }) => attributes.has(ATTR_FAILURE_FINGERPRINT));
    if (cause && !marked) return [relayed(entry, cause)];
    const explaining = spans
      .filter((span) => span.isRed && (span.statusMessage || isAnswered5xx(span)))
      // The order in which spans are read must not decide.
      .sort(
        (a, b) =>
          this.#tree.depthOf(a) - this.#tree.depthOf(b) ||
          a.start - b.start ||
          a.spanId.localeCompare(b.spanId),
      );
    return [unrecorded(entry, explaining.at(-1), marked)];
  }

  /** A caller that records the error or the status it was answered with tells of no new failure. */
  #tieToCause(failure: FoundFailure, causes: readonly FoundFailure[]): void {
    const quotes = (text: string | undefined): boolean =>
      !!text && text.length >= LEAST_QUOTED && failure.message.includes(text);
    const statuses = [
      httpStatusIn(failure.attributes),
      ...(failure.message.match(STATUS_5XX) ?? []).map(Number),
    ];
    const isNamed = ({ span, message, isTimed }: FoundFailure): boolean =>
      (isTimed && quotes(message)) ||
      quotes(span.statusMessage) ||
      statuses.some((status) => status === statusOf(this.#tree.entryOf(span)));
    // A process that dies of it has a fault of its own.
    failure.cause = failure.isFatal ? undefined : causes.find(isNamed);
    failure.origin = failure.cause?.origin ?? failure.cause;
  }

  #passUp(entry: FoundSpan, failures: readonly FoundFailure[]): void {
    const caller = this.#tree.parentOf(entry);
    if (!caller) return;
    const passed = hasFailed(entry) || failures.some(({ isFatal }) => isFatal) ? failures : [];
    if (passed.length > 0) this.#answered.add(caller);
    const causes = entryOf(this.#causes, this.#tree.entryOf(caller), () => []);
    causes.push(...passed.slice(0, CAUSES_COMPARED - causes.length));
  }
}

/** Where an event had been exported before its process died, a short span says so. */
function joinFatalSpans(failures: FoundFailure[], spans: readonly FoundSpan[]): void {
  for (const mark of spans) {
    if (!saysFatal(mark.attributes)) continue;
    const spanId = textAt(mark.attributes, ATTR_FAILURE_ORIGIN_SPAN_ID);
    const fingerprint = textAt(mark.attributes, ATTR_FAILURE_ORIGIN_FINGERPRINT);
    const onSpan = failures.filter(({ span }) => span.spanId === spanId);
    const isNamed = (failure: FoundFailure): boolean => failure.fingerprint === fingerprint;
    const named = onSpan.findLast(isNamed) ?? failures.findLast(isNamed) ?? onSpan.at(-1);
    if (named) Object.assign(named, { isFatal: true, cause: undefined, origin: undefined });
    else failures.push(unrecordedFatal(mark));
  }
}

function isAnswered5xx(span: FoundSpan): boolean {
  return span.kind === 'client' && statusOf(span) >= 500;
}
