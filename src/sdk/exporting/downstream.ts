import type { Context } from '@opentelemetry/api';
import { ROOT_CONTEXT, TraceFlags } from '../../base/api.js';
import { pathSecretsAt } from '../spans/path-secrets.js';
import { hasSecret, redactSpan } from '../spans/redact-span.js';
import type { SdkSpan } from '../spans/sdk-types.js';
import type { TrackedSpan } from '../tracking/tracked-span.js';
import type { Draining, Outbox } from './outbox.js';

/**
 * The processors behind ours. Each gets `onStart`, `onEnding` and `onEnd` once for each span, in that
 * order, and in `onEnding` it sees what will be exported.
 */
export class Downstream {
  #outboxes: readonly Outbox[] = [];
  #hasOnEnding = false;
  /** SDK 1 has no `onEnding`. That shows when the first span ends. */
  #sdkCallsOnEnding: boolean | undefined;
  #isStartingSpan = false;

  /** Whether we are calling `onStart` of the processors behind. A second front of ours among them asks this. */
  get isStartingSpan(): boolean {
    return this.#isStartingSpan;
  }

  /** Puts some processors in the place of others. */
  replace(earlier: readonly Outbox[], later: readonly Outbox[]): void {
    const others = this.#outboxes.filter(
      (outbox) => !earlier.includes(outbox) && !later.includes(outbox),
    );
    this.#outboxes = [...others, ...later];
    this.#hasOnEnding = this.#outboxes.some(({ hasOnEnding }) => hasOnEnding);
  }

  onStart(span: object, parentContext: Context, outboxes = this.#outboxes): void {
    const wasStarting = this.#isStartingSpan;
    this.#isStartingSpan = true;
    for (const outbox of outboxes) outbox.onStart(span, parentContext);
    this.#isStartingSpan = wasStarting;
  }

  /** Notes that the SDK calls `onEnding`, and says whether a processor here has one. */
  noteEnding(): boolean {
    this.#sdkCallsOnEnding = true;
    return this.#hasOnEnding;
  }

  /** Shows a span that is ending, if it will be exported as it is. Any other is shown later, as a copy. */
  onEnding(tracked: TrackedSpan, goesOnAtOnce: boolean): void {
    if (!goesOnAtOnce || hasSecret(tracked.span, pathSecretsAt(tracked))) return;
    tracked.wasShownEnding = true;
    for (const outbox of this.#outboxes) outbox.onEnding(tracked.span);
  }

  /** Passes on a span that is final but for its secrets. `isKept` says so of an unsampled one. */
  onEnd(tracked: TrackedSpan, wasDelayed: boolean, isKept: boolean): void {
    const outboxes = isKept
      ? this.#outboxes.filter(({ takesKeptTraces }) => takesKeptTraces)
      : this.#outboxes;
    if (isKept) {
      // Stock processors drop a span without the sampled flag. What was propagated stays unsampled.
      const copy = tracked.edit();
      copy.ids = { ...copy.ids, traceFlags: copy.ids.traceFlags | TraceFlags.SAMPLED };
    }
    if (isKept || tracked.isShort) {
      const parentContext = tracked.parentContext ?? tracked.parent?.context ?? ROOT_CONTEXT;
      this.onStart(tracked.edit(), parentContext, outboxes);
    }
    tracked.settleEvents();
    if (!tracked.isShort) this.#sdkCallsOnEnding ??= false;
    if (this.#hasOnEnding && this.#sdkCallsOnEnding !== false && !tracked.wasShownEnding) {
      redactSpan(tracked, pathSecretsAt(tracked));
      for (const outbox of outboxes) outbox.onEnding(tracked.edit());
    }
    redactSpan(tracked, pathSecretsAt(tracked));
    const span = tracked.close();
    for (const outbox of outboxes) outbox.onEnd(span, wasDelayed);
    if (outboxes.some(({ hasQueue }) => hasQueue)) tracked.detach(span);
  }

  /** A span that has been passed on, if it still waits in the queue of each processor. */
  findQueued(spanId: string): SdkSpan | undefined {
    const [first, ...others] = this.#outboxes.map((outbox) => outbox.findQueued(spanId));
    return others.every((other) => other === first) ? first : undefined;
  }

  /**
   * Calls `release`, and passes its spans on in parts that the queues can take.
   *
   * @returns A promise only if there was more than one part.
   */
  drain(release: () => void, how: Draining): Promise<unknown> | undefined {
    for (const outbox of this.#outboxes) outbox.collect();
    release();
    const rest = this.#outboxes.flatMap((outbox) => outbox.drain(how) ?? []);
    return rest.length > 0 ? Promise.all(rest) : undefined;
  }
}
