import type { Attributes } from '@opentelemetry/api';
import {
  ATTR_BATCH_CANCELLED,
  ATTR_BATCH_FAILED,
  ATTR_BATCH_FAILURE_GROUP_COUNT,
  ATTR_BATCH_FAILURE_GROUPS,
  ATTR_BATCH_SUCCEEDED,
  ATTR_BATCH_TOTAL,
} from '../base/attribute-names.js';
import { settings } from '../base/settings.js';
import { fingerprintOf } from '../describe/fingerprint.js';
import { errorTypeOf } from '../describe/identity.js';
import type { ErrorWithContext } from '../error/error-with-context.js';
import { layersOf } from '../failure/layers.js';
import { guarded } from '../guard/diagnostics.js';
import { clean } from '../redact/text.js';
import { classify } from '../trace/classify.js';
import { messageOf } from '../tree/message.js';
import { stateOf } from '../tree/state.js';
import { walk } from '../tree/walk.js';
import type { BatchFailure, BatchProgress, BatchResult, FailureGroup } from './batch-types.js';
import type { Ending } from './operation.js';

const MAX_GROUPS = 1000;
const GROUPS_SHOWN = 5;
const GROUP_MESSAGE_LENGTH = 200;

/** Counts and groups the endings of a batch's items, in bounded memory. */
export class Tally<T, R> {
  readonly #counts: BatchProgress = { total: 0, succeeded: 0, failed: 0, cancelled: 0 };
  readonly #results: (R | undefined)[] | undefined;
  readonly #failures: BatchFailure<T>[] = [];
  readonly #groups = new Map<string, FailureGroup>();
  readonly #maxFailures: number;
  #firstCancellation: Error | undefined;

  constructor(keepResults: boolean, maxFailures: number) {
    this.#results = keepResults ? [] : undefined;
    this.#maxFailures = maxFailures;
  }

  /** The counts so far. */
  progress(): BatchProgress {
    return { ...this.#counts };
  }

  /** Makes room for the result of the next item. */
  reserve(): void {
    this.#results?.push(undefined);
  }

  /** Counts an item that has ended. */
  add(index: number, item: T, ending: Ending): void {
    this.#counts.total++;
    if (ending.kind === 'failed') this.#addError(index, item, ending.error);
    else if (ending.kind === 'stopped') this.#counts.cancelled++;
    else {
      this.#counts.succeeded++;
      if (this.#results) this.#results[index] = ending.value as R;
    }
  }

  /** The result of the batch. `stops` are the errors that ended it early. */
  result(name: string, stops: Error[]): BatchResult<T, R> {
    const failures = this.#failures.sort((a, b) => a.index - b.index);
    const groups = [...this.#groups.values()].sort((a, b) => b.count - a.count);
    // Every group has a member, so `is` finds each kind of failure, also past `maxFailures`.
    const members = new Set<Error>([
      ...stops,
      ...groups.map(({ example }) => example),
      ...failures.map(({ error }) => error),
    ]);
    if (this.#firstCancellation) members.add(this.#firstCancellation);
    const error =
      members.size > 0
        ? new AggregateError(members, this.#summary(name, stops, groups))
        : undefined;
    return { ...this.#counts, results: this.#results ?? [], failures, groups, error };
  }

  #addError(index: number, item: T, error: ErrorWithContext): void {
    const tree = walk(error);
    if (classify(tree[0], { by: 'us', context: error.context }).outcome === 'cancelled') {
      this.#counts.cancelled++;
      this.#firstCancellation ??= error;
      return;
    }
    this.#counts.failed++;
    if (this.#failures.length < this.#maxFailures) this.#failures.push({ index, item, error });
    const own = guarded('reading an error', () => fingerprintOf(tree, layersOf(tree, undefined)));
    const fingerprint =
      own && (this.#groups.has(own) || this.#groups.size < MAX_GROUPS) ? own : 'other';
    const group = this.#groups.get(fingerprint) ?? { fingerprint, count: 0, example: error };
    group.count++;
    this.#groups.set(fingerprint, group);
  }

  #summary(name: string, stops: Error[], groups: FailureGroup[]): string {
    const { total, failed, cancelled } = this.#counts;
    const cancellations = cancelled ? `, ${cancelled} cancelled` : '';
    return [
      `${name}: ${failed} of ${total} items failed${cancellations}`,
      ...stops.map((stop) => `stopped early: ${clean(messageOf(stop), GROUP_MESSAGE_LENGTH)}`),
      ...groups.slice(0, GROUPS_SHOWN).map(groupLine),
    ].join('\n');
  }
}

/** What a batch's own span says of its items. */
export function summaryAttributes(result: BatchProgress & { groups: FailureGroup[] }): Attributes {
  const attributes: Attributes = {
    [ATTR_BATCH_TOTAL]: result.total,
    [ATTR_BATCH_SUCCEEDED]: result.succeeded,
    [ATTR_BATCH_FAILED]: result.failed,
    [ATTR_BATCH_CANCELLED]: result.cancelled,
  };
  if (result.groups.length === 0) return attributes;
  attributes[ATTR_BATCH_FAILURE_GROUP_COUNT] = result.groups.length;
  attributes[ATTR_BATCH_FAILURE_GROUPS] = result.groups
    .slice(0, GROUPS_SHOWN)
    .map((group) => `${groupLine(group)} [${group.fingerprint}]`);
  return attributes;
}

function groupLine({ count, example }: FailureGroup): string {
  const length = Math.min(GROUP_MESSAGE_LENGTH, settings().limits.value);
  const message = clean(messageOf(stateOf(example)?.wrapped), length).replace(/\s+/g, ' ');
  return `${count} × ${errorTypeOf(walk(example))}: ${message}`;
}
