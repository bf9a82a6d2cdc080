import { inspect } from 'node:util';
import { PARTS, type ReleaseStep, type SharedFront } from '../../base/between-copies.js';
import { setBounded } from '../../base/bounded.js';
import { isPromise, isThenable, read } from '../../base/values.js';
import { guarded, warn, warnThrown } from '../../guard/diagnostics.js';
import { redactSecrets } from '../../redact/redact.js';
import {
  exporterOf,
  type Processor,
  processorsWithin,
} from '../../sdk/exporting/processor-internals.js';
import { byUrgency, stepsOf } from '../../sdk/exporting/release-steps.js';
import { finishAll } from '../../sdk/joining/front.js';
import { logProcessorsOf } from '../../sdk/joining/logger-internals.js';
import { internalsOf } from '../../sdk/joining/provider-internals.js';
import { followProviders, type Signal } from '../providers/registered.js';
import { ExportRun } from './export-run.js';
import { Route } from './route.js';
import { ThreadSender } from './sender.js';
import { monotonicNow } from './thread/messages.js';
import { canSendSynchronously } from './thread-start.js';

/** A suite of tests may register a provider for each. */
const MAX_PROVIDERS = 32;
/** The rest of the time is left for the exit itself. */
const SHARE_FOR_SENDING = 0.98;

/** Knows the processors of the registered providers, and exports what they hold with no turn of the event loop. */
export class LastExport {
  readonly #providers = new Map<object, Signal>();
  readonly #routes = new Map<Processor, Route | undefined>();
  /** An ending may export more than once, and an exporter's timeout holds for all of them. */
  #spentMillis = 0;
  readonly #stopFollowing = followProviders((signal, provider) => {
    if (signal === 'diag') return;
    setBounded(this.#providers, provider, signal, MAX_PROVIDERS);
    this.#findRoutes();
  });

  /** Asks the exporters now for what they give only through a promise. */
  prepare(): void {
    for (const route of this.#findRoutes()) route.prepare();
  }

  /** Whether some processor has an OTLP exporter for spans. */
  get hasRouteForSpans(): boolean {
    this.#findRoutes();
    return this.#within('traces').some((processor) => this.#routes.get(processor));
  }

  /** The span processors with an exporter that the last export cannot stand in for. */
  withOtherExporters(): Processor[] {
    this.#findRoutes();
    const isOther = (inner: Processor): boolean =>
      !!exporterOf(inner) && !this.#routes.get(inner)?.isUsable;
    return this.#processors('traces').filter((outer) => processorsWithin(outer).some(isOther));
  }

  /** The span processors that show no exporter. Most only add attributes, but some export by themselves. */
  opaque(): Processor[] {
    const isLast = (inner: Processor): boolean => processorsWithin(inner).length === 1;
    return this.#within('traces').filter((inner) => !exporterOf(inner) && isLast(inner));
  }

  /**
   * Gathers all that the processors have, and sends it. `millis` covers the gathering too.
   *
   * @param release - Gives the steps in which the flag passes on what it holds.
   */
  run(release: () => Iterable<ReleaseStep>[], millis: number): void {
    const start = monotonicNow();
    const deadlineAfter = (timeout: number): number =>
      start + Math.min(millis, timeout - this.#spentMillis) * SHARE_FOR_SENDING;
    const routes = this.#findRoutes().filter(({ isIntact }) => isIntact);
    const targets = routes.flatMap((route) => {
      const endpoint = route.endpoint();
      return endpoint ? [{ route, endpoint, deadline: deadlineAfter(route.timeout) }] : [];
    });
    const others = [...this.#processors('traces'), ...this.#processors('logs')].filter(
      (processor) => !this.#routes.get(processor),
    );
    const sender = new ThreadSender(
      targets.map(({ endpoint, deadline }) => ({ endpoint, deadline })),
    );
    const run = new ExportRun(
      targets.map(({ route, deadline }) => ({
        deadline,
        take: () => route.take(),
        serialize: (items) => route.serialize(items),
      })),
      sender,
    );
    const deadline = Math.max(
      ...targets.map((target) => target.deadline),
      others.length > 0 || targets.length === 0 ? deadlineAfter(Infinity) : 0,
    );
    for (const { route } of targets) route.collect();
    try {
      if (!run.run(this.#steps(release, others), deadline))
        warn('the last export was given up, as not all of it had arrived in time');
    } catch (thrown) {
      warnThrown('the last export', thrown);
    } finally {
      for (const { route } of targets) route.stopCollecting();
      const trouble = sender.stop();
      this.#spentMillis += monotonicNow() - start;
      if (trouble) warn(`the last export failed: ${redactSecrets(trouble)}`);
    }
  }

  *#steps(
    release: () => Iterable<ReleaseStep>[],
    others: readonly Processor[],
  ): Iterable<ReleaseStep> {
    const byHand = this.#within('traces').flatMap(
      (processor) => (read(read(processor, PARTS), 'front') as SharedFront | undefined) ?? [],
    );
    yield* byUrgency([...release(), ...byHand.map(stepsOf)]);
    // A processor of the owner's own may hold spans too. As much is done as needs no waiting.
    void finishAll(others, 'forceFlush');
  }

  leave(): void {
    this.#stopFollowing();
    this.#providers.clear();
    this.#findRoutes();
  }

  /** Watches the processors that are new, and lets go of those that have gone. */
  #findRoutes(): Route[] {
    const present = new Set<Processor>();
    for (const signal of canSendSynchronously() ? (['traces', 'logs'] as const) : []) {
      for (const processor of this.#within(signal)) {
        present.add(processor);
        if (!this.#routes.has(processor)) this.#routes.set(processor, Route.of(processor, signal));
      }
    }
    for (const [processor, route] of this.#routes) {
      if (present.has(processor)) continue;
      route?.leave();
      this.#routes.delete(processor);
    }
    return [...this.#routes.values()].filter((route) => route !== undefined);
  }

  #processors(wanted: Signal): Processor[] {
    return [...this.#providers].flatMap(([provider, signal]) =>
      signal === wanted ? (processorsOf(signal, provider) ?? []) : [],
    );
  }

  #within(signal: Signal): Processor[] {
    return this.#processors(signal).flatMap((processor) => processorsWithin(processor));
  }
}

/** The owner's processors of a provider. Nothing, if it is of no SDK that we know. */
export function processorsOf(signal: Signal, provider: object): readonly Processor[] | undefined {
  return signal === 'logs' ? logProcessorsOf(provider) : internalsOf(provider)?.processors();
}

/** Whether a processor has nothing to wait for when it is flushed and shut down. It is shut down by this. */
export function finishesAtOnce(processor: Processor): boolean {
  const answers = (['forceFlush', 'shutdown'] as const).map((method) =>
    guarded(`a span processor's ${method}`, () => processor[method]()),
  );
  // Only this tells the state of a promise without waiting for it.
  const isPending = (answer: unknown): boolean =>
    isThenable(answer) &&
    (!isPromise(answer) || inspect(answer, { depth: 0 }).includes('<pending>'));
  return !answers.some(isPending);
}
