import { isObject } from '../base/values.js';
import type { FailureLayer } from '../failure/layers.js';
import { isFrameworkLayer } from '../failure/lineage.js';
import { rootCausesOf } from '../failure/once.js';
import { readError } from '../trace/recorder.js';
import { SCOPE_NAME } from '../trace/spans.js';
import { thrownValueOf } from '../tree/state.js';
import { framesAt, subjectAt, type Visit } from '../tree/walk.js';
import { claimPath, partsOf } from './parts.js';
import { RequestFailure } from './request-failure.js';
import { messagesAbove, type SpanRecord } from './span-record.js';
import type { TrackedSpan } from './tracked-span.js';

/** How many failures are remembered by their texts, and how many of one sentinel. */
const MAX_REMEMBERED = 1024;

/** Hints and properties that were added to a failure after its event went out. */
export interface LateLayers {
  readonly record: SpanRecord;
  readonly failure: RequestFailure;
  readonly added: readonly FailureLayer[];
}

/** The failures of one request. It decides which records are of the same failure. */
export class Account {
  unwritten: RequestFailure[] = [];
  late: LateLayers[] = [];
  /** Cancellations that a web framework saw. They are failures if the request ends in a 500. */
  #doubtful: SpanRecord[] = [];
  readonly #byRootCause = new WeakMap<object, RequestFailure[]>();
  readonly #recent: RequestFailure[] = [];

  /** Takes a record into account. */
  add(record: SpanRecord): void {
    if (record.verdict.outcome !== 'failure') this.#excuse(record);
    else if (record.text) this.#addText(record);
    else this.#addError(record);
  }

  /** Takes out the failures that are to be written now. `root` is the request's top span. */
  takeDue(root: TrackedSpan, isDue: (failure: RequestFailure) => boolean): RequestFailure[] {
    for (const record of this.#doubtful.splice(0)) {
      if (!root.isRed) continue;
      this.add({ ...record, ...readError(record.tree[0].value, record.context, 'failure') });
    }
    const all = this.unwritten.filter(stands);
    this.unwritten = all.filter((failure) => !isDue(failure));
    return all.filter(isDue);
  }

  /** The latest failure of which some error has this message. */
  saying(message: string | undefined): RequestFailure | undefined {
    return message ? this.#recent.findLast((failure) => failure.says([message])) : undefined;
  }

  #addText(record: SpanRecord): void {
    const [top] = record.tree;
    const { tracked } = record;
    const texts = [record.text?.['exception.message'] ?? ''];
    const known =
      this.#byIdentity(top, record).at(-1) ??
      // The same string twice on one span may well be two attempts.
      this.#byText(texts, tracked, (failure) => !!failure.messages || !failure.spans.has(tracked));
    const failure = known ?? this.#open(record);
    this.#index(top, failure);
    this.#join(failure, record, top, []);
  }

  #addError(record: SpanRecord): void {
    const owners = new Map<Visit, RequestFailure | 'several'>();
    let opened: RequestFailure | undefined;
    for (const root of rootCausesOf(record.verdict.failures)) {
      const [known, ...others] = this.#byIdentity(root, record).reverse();
      let failure = known ?? this.#byEvidence(root, record);
      if (!failure) {
        // All that is new in one error is one failure, as the attempts of one `fetch` are.
        opened ??= this.#open(record);
        failure = opened;
      }
      if (!known) this.#index(root, failure);
      failure.messages ??= messagesAbove(root);
      record.tracked.failure = failure;
      claimPath(owners, root, others.length > 0 ? 'several' : failure);
    }
    for (const [failure, part] of partsOf(record, owners)) {
      const top = failure === opened ? record.tree[0] : part.top;
      this.#join(failure, record, top, part.layers);
    }
  }

  /** Takes back what instrumentations recorded of an error that now proves to be no failure. */
  #excuse(record: SpanRecord): void {
    const { tracked, tree, verdict } = record;
    tracked.excuse = record;
    const isDoubtful = verdict.outcome === 'cancelled' && record.by === 'others';
    if (isDoubtful && isFrameworkLayer(tracked.span)) keepLatest(this.#doubtful, record);
    else if (record.by === 'us') this.#doubtful = [];

    const subject = subjectAt(tree[0]);
    for (const root of rootCausesOf([subject])) {
      const failure = this.#byIdentity(root, record).at(-1) ?? this.#byEvidence(root, record);
      if (!failure?.fullest || failure.isOurs) continue;
      // An expected error with a failure as its cause leaves that failure what it was.
      const failed = failure.fullest.text ? root : subjectAt(failure.fullest.tree[0]);
      if (thrownValueOf(failed.value) !== thrownValueOf(subject.value)) continue;
      for (const span of failure.spans) span.excuse = record;
      failure.close('withdrawn');
    }
  }

  #open(record: SpanRecord): RequestFailure {
    const failure = new RequestFailure(record);
    this.unwritten.push(failure);
    keepLatest(this.#recent, failure);
    return failure;
  }

  #join(failure: RequestFailure, record: SpanRecord, top: Visit, layers: FailureLayer[]): void {
    record.tracked.failure = failure;
    const added = failure.add(record, top, layers);
    if (failure.state === 'written') this.late.push({ record, failure, added });
  }

  #index(root: Visit, failure: RequestFailure): void {
    const key = identityOf(root);
    const failures = this.#byRootCause.get(key);
    if (!failures) this.#byRootCause.set(key, [failure]);
    else if (failures.at(-1) !== failure) keepLatest(failures, failure);
  }

  /** The failures with this very root cause that the record is of, latest last. */
  #byIdentity(root: Visit, record: SpanRecord): RequestFailure[] {
    const { tracked } = record;
    const all = this.#byRootCause.get(identityOf(root))?.filter(stands) ?? [];
    const inLine = all.filter(({ origin }) => origin.isWithin(tracked) || tracked.isWithin(origin));
    const latest = all.at(-1);
    return inLine.length > 0 || !latest || isAnotherAttempt(tracked, latest, root)
      ? inLine
      : [latest];
  }

  /** The failure that is known only by a text which this error says. */
  #byEvidence(root: Visit, { tracked }: SpanRecord): RequestFailure | undefined {
    // A thrown string has no identity, so its own earlier records are found by their text too.
    const isPrimitive = !isObject(thrownValueOf(root.value));
    return this.#byText(
      messagesAbove(root),
      tracked,
      (failure) => isPrimitive || !failure.messages,
    );
  }

  #byText(
    texts: readonly string[],
    tracked: TrackedSpan,
    isCandidate: (failure: RequestFailure) => boolean,
  ): RequestFailure | undefined {
    const matches = (failure: RequestFailure): boolean =>
      isCandidate(failure) && stands(failure) && failure.says(texts);
    return (
      this.#recent.findLast((failure) => matches(failure) && failure.origin.isWithin(tracked)) ??
      (isFrameworkLayer(tracked.span) ? this.#recent.findLast(matches) : undefined)
    );
  }
}

/**
 * Whether an error that failed on one branch of a request has now failed again on another, rather
 * than been handed there, as Express hands it to its error handler.
 */
function isAnotherAttempt({ span }: TrackedSpan, earlier: RequestFailure, root: Visit): boolean {
  if (isFrameworkLayer(span)) return false;
  const isOurSpan = (span.instrumentationScope ?? span.instrumentationLibrary)?.name === SCOPE_NAME;
  const isSameWork = span.name.replace(/\d+/g, '') === earlier.origin.span.name.replace(/\d+/g, '');
  return isOurSpan || isSameWork || framesAt(root).atModuleLoad;
}

function identityOf({ value }: Visit): object {
  const thrown = thrownValueOf(value);
  // A member of an aggregate may be a bare string, which only its place in the tree stands for.
  return isObject(thrown) ? thrown : isObject(value) ? value : {};
}

function stands(failure: RequestFailure): boolean {
  return failure.state !== 'withdrawn';
}

function keepLatest<T>(list: T[], item: T): void {
  if (list.push(item) > MAX_REMEMBERED) list.splice(0, MAX_REMEMBERED / 4);
}
