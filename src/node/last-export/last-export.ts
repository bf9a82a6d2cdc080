import { inspect } from 'node:util';
import { PARTS, type SharedFront } from '../../base/between-copies.js';
import { setBounded } from '../../base/bounded.js';
import { isPromise, isThenable, read } from '../../base/values.js';
import { guarded } from '../../guard/diagnostics.js';
import {
  exporterOf,
  type Processor,
  processorsWithin,
} from '../../sdk/exporting/processor-internals.js';
import { finishAll } from '../../sdk/joining/front.js';
import { logProcessorsOf } from '../../sdk/joining/logger-internals.js';
import { internalsOf } from '../../sdk/joining/provider-internals.js';
import { followProviders, type Signal } from '../providers/registered.js';
import { Route } from './route.js';
import { canSendSynchronously, sendSynchronously } from './sender.js';

/** A suite of tests may register a provider for each. */
const MAX_PROVIDERS = 32;
/** The rest of the time is left for the exit itself. */
const SHARE_FOR_SENDING = 0.98;

/** Knows the processors of the registered providers, and exports what they hold with no turn of the event loop. */
export class LastExport {
  readonly #providers = new Map<object, Signal>();
  readonly #routes = new Map<Processor, Route | undefined>();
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
   * Gathers all that the processors have, and sends it.
   *
   * @param release - Passes on what the flag holds.
   */
  run(release: () => void, millis: number): void {
    const deadline = performance.now() + millis * SHARE_FOR_SENDING;
    const routes = this.#findRoutes().filter(({ isIntact }) => isIntact);
    for (const route of routes) route.collect();
    release();
    for (const processor of this.#within('traces')) {
      const front = read(read(processor, PARTS), 'front') as SharedFront | undefined;
      void front?.release(true, true);
    }
    // A processor of the owner's own may hold spans too. As much is done as needs no waiting.
    const all = [...this.#processors('traces'), ...this.#processors('logs')];
    void finishAll(
      all.filter((processor) => !this.#routes.get(processor)),
      'forceFlush',
    );
    const deliveries = routes.flatMap((route) => route.take() ?? []);
    const left = deadline - performance.now();
    if (deliveries.length > 0 && left > 0) sendSynchronously(deliveries, left);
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
