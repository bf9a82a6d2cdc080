// Remembers what has just gone wrong, for what comes outside any span: a log entry, or an exit with an error code.

import { SpanKind } from '../../base/api.js';
import { detached } from '../../base/detached.js';
import { type Call, isCrash } from '../../failure/call.js';
import type { Failure } from '../../failure/failure.js';
import { noteRecent, type RecentFailure, recentFailures } from '../../failure/recent-failures.js';
import { activeContext } from '../../guard/contexts.js';
import type { LoggedText } from '../tracking/request.js';
import { TrackedSpan } from '../tracking/tracked-span.js';
import { Alarm } from '../waiting/alarm.js';

/** An earlier error is not taken for the reason of an exit. */
const BEFORE_EXIT_MILLIS = 2000;
const MAX_LINE = 4096;
const MAX_RED_SPANS = 64;

/** The latest failures, and the latest stack, error line and red spans that have no record. */
export class LastErrors {
  #stack: LoggedText | undefined;
  #line: LoggedText | undefined;
  #redSpans: { readonly entry: TrackedSpan; readonly time: number }[] = [];
  #notedAt = 0;
  readonly #alarm = new Alarm(() => this.#forgetIfOld());

  noteFailure(failure: Failure, { time, presumed }: Call): void {
    const last = recentFailures.at(-1);
    // A failure is recorded again in each span that it climbs through, and finding its entry is a walk.
    const isServed = last?.failure === failure ? last.isServed : isOfRequestOrMessage(failure);
    noteRecent({ failure, time, isCrash: isCrash(presumed), isServed });
    if (this.#stack && this.#stack.time <= time) this.#stack = undefined;
    this.#keepForAWhile();
  }

  noteStack(stack: LoggedText): void {
    this.#stack = stack;
    this.#keepForAWhile();
  }

  noteLine(message: string): void {
    const text = detached(message.slice(0, MAX_LINE));
    this.#line = { text, context: activeContext(), time: Date.now() };
    this.#keepForAWhile();
  }

  /** Notes an entry span that has ended red, with a message and no failure. */
  noteRedSpan(entry: TrackedSpan): void {
    if (this.#redSpans.push({ entry, time: Date.now() }) > MAX_RED_SPANS) this.#redSpans.shift();
    this.#keepForAWhile();
  }

  /** The span that is red for a message. kafkajs logs the error of a handler only after its span has ended. */
  takeRedSpan(message: string): TrackedSpan | undefined {
    const at = this.#redSpans.findIndex(
      (red) =>
        isRecent(red) && !red.entry.leadsToFailure && red.entry.span.status.message === message,
    );
    return at < 0 ? undefined : this.#redSpans.splice(at, 1)[0]?.entry;
  }

  /** What has no record yet, and says best why the process exits now. A line says less than a failure, unless that was a request's. */
  takeUnrecorded(): LoggedText | undefined {
    const [stack, line] = [this.#stack, this.#line].map((each) =>
      isRecent(each) ? each : undefined,
    );
    this.#stack = this.#line = undefined;
    const failures = recentFailures.filter(isCandidate);
    if (failures.some(({ isCrash }) => isCrash)) return undefined;
    const saysMore = failures.some(({ isServed, time }) => !isServed || !line || time > line.time);
    return stack ?? (saysMore ? undefined : line);
  }

  /** The failure of which the process dies, if it exits now. What a crash handler logs comes after the cause. */
  get failure(): Failure | undefined {
    const failures = recentFailures.filter(isCandidate).sort((a, b) => a.time - b.time);
    return (failures.findLast(({ isCrash }) => isCrash) ?? failures.at(-1))?.failure;
  }

  #keepForAWhile(): void {
    this.#notedAt = Date.now();
    this.#alarm.set(BEFORE_EXIT_MILLIS);
  }

  #forgetIfOld(): void {
    if (isRecent({ time: this.#notedAt })) this.#alarm.set(BEFORE_EXIT_MILLIS);
    else {
      this.#stack = this.#line = undefined;
      this.#redSpans = [];
      recentFailures.length = 0;
    }
  }
}

function isOfRequestOrMessage({ context }: Failure): boolean {
  const kind = TrackedSpan.at(context)?.entry?.span.kind;
  return kind === SpanKind.SERVER || kind === SpanKind.CONSUMER;
}

function isRecent(noted: { readonly time: number } | undefined): boolean {
  return !!noted && Date.now() - noted.time <= BEFORE_EXIT_MILLIS;
}

function isCandidate(recent: RecentFailure): boolean {
  return isRecent(recent) && !recent.failure.dismissal;
}
