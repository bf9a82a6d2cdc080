import { SpanStatusCode } from '../../base/api.js';
import type { ReleaseStep } from '../../base/between-copies.js';
import { MEGABYTE } from '../../base/heap.js';
import { sizeOf } from '../../base/size.js';
import { quietly } from '../../base/values.js';
import type { SdkSpan } from '../../sdk/spans/sdk-types.js';
import { sizeOfSpan } from '../../sdk/spans/span-size.js';

/** A request of the SDK's batch processor has as many. */
const MAX_ITEMS = 512;
const MAX_BYTES = MEGABYTE;
/** The first request is small, so that it arrives over a slow line too. */
const MAX_BYTES_OF_THE_FIRST = MEGABYTE / 8;
const SEVERITY_ERROR = 17;

interface LogRecord {
  readonly severityNumber?: number;
  readonly body?: unknown;
  readonly attributes?: unknown;
}

/** The spans or log records of one exporter that are yet to be sent, by priority. */
export class Priorities {
  /** The fatal failure, and then its trace. */
  #fatal: object[] = [];
  /** The other failures, oldest first. They are sent newest first. */
  #failures: object[] = [];
  #others: object[] = [];
  #hasBegun = false;

  /** Takes some items, oldest first. */
  add(items: readonly object[]): void {
    for (const item of items) (showsFailure(item) ? this.#failures : this.#others).push(item);
  }

  /** Puts a failure and its trace first. Where none is named, that is the latest. */
  prefer(fatal: ReleaseStep['fatal']): void {
    const { traceId, spanId } = fatal ?? idsOf(this.#failures.at(-1)) ?? {};
    if (!traceId) return;
    const isOfTrace = (item: object): boolean => idsOf(item)?.traceId === traceId;
    const trace = [
      ...this.#others.filter(isOfTrace),
      ...this.#failures.filter(isOfTrace),
    ].reverse();
    const own = trace.filter((item) => idsOf(item)?.spanId === spanId);
    // A job may have all that is queued in its one trace.
    const first = new Set([...own, ...trace].slice(0, MAX_ITEMS));
    this.#fatal = [...this.#fatal, ...first];
    this.#failures = this.#failures.filter((item) => !first.has(item));
    this.#others = this.#others.filter((item) => !first.has(item));
  }

  get size(): number {
    return this.#fatal.length + this.#failures.length + this.#others.length;
  }

  /** Takes out the items of the next request, down to those of a priority. */
  next(lowest: 'fatal failure' | 'failures' | 'all'): object[] {
    const batch: object[] = [];
    let room = this.#hasBegun ? MAX_BYTES : MAX_BYTES_OF_THE_FIRST;
    const fill = (take: () => object | undefined): void => {
      while (room > 0 && batch.length < MAX_ITEMS) {
        const item = take();
        if (!item) return;
        batch.push(item);
        room -= sizeOfItem(item);
      }
    };
    fill(() => this.#fatal.shift());
    if (lowest !== 'fatal failure') fill(() => this.#failures.pop());
    if (lowest === 'all') fill(() => this.#others.shift());
    this.#hasBegun ||= batch.length > 0;
    return batch;
  }
}

function idsOf(item: object | undefined): { traceId: string; spanId: string } | undefined {
  const given = (item as Partial<SdkSpan> | undefined)?.spanContext;
  // A span has a method for its ids, and a log record a field.
  return typeof given === 'function' ? quietly(() => given.call(item)) : given;
}

function sizeOfItem(item: object): number {
  const { body, attributes } = item as LogRecord;
  return (
    quietly(() =>
      'events' in item ? sizeOfSpan(item as SdkSpan) : sizeOf(body) + sizeOf(attributes),
    ) ?? 0
  );
}

function showsFailure(item: object): boolean {
  const { status, events, severityNumber = 0 } = item as Partial<SdkSpan> & LogRecord;
  const hasException = events?.some(({ name }) => name === 'exception');
  return hasException || status?.code === SpanStatusCode.ERROR || severityNumber >= SEVERITY_ERROR;
}
