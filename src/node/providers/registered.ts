// Finds the providers that are registered, and each that takes the place of one.

import { API_GLOBAL } from '../../base/api.js';
import { allOf } from '../../base/override.js';
import { isObject, quietly, read } from '../../base/values.js';
import { guarded } from '../../guard/diagnostics.js';
import { follow, type Stop } from './follow.js';

/** The two signals whose providers we join. */
export type Signal = 'traces' | 'logs';

/** Gets each provider before its first span or log record, and each logger of `diag`. */
export type Subscriber = (kind: Signal | 'diag', provider: object) => void;

/** Before API 1.10, the logs API is a package with a global of its own: a function of its version. */
const LOGS_GLOBAL = /* @__PURE__ */ Symbol.for('io.opentelemetry.js.api.logs');
const LOGS_API_VERSION = 1;

const subscribers = new Set<Subscriber>();
let stopFollowing: Stop;

/** The providers that are registered now. */
export function registeredProviders(): [Signal, object][] {
  const api = read(globalThis, API_GLOBAL);
  const proxy = read(api, 'trace');
  const all: [Signal, unknown][] = [
    ['traces', isProxy(proxy) ? read(proxy, '_delegate') : proxy],
    ['logs', read(api, 'logs')],
    ['logs', loggerProviderBy(read(globalThis, LOGS_GLOBAL))],
  ];
  return all.filter((pair): pair is [Signal, object] => isObject(pair[1]));
}

/**
 * Calls a subscriber with the registered providers, now and whenever another is registered. It may get one
 * more than once.
 *
 * @returns A function that stops this.
 */
export function followProviders(subscriber: Subscriber): () => void {
  stopFollowing ??= followGlobals();
  subscribers.add(subscriber);
  tell(subscriber);
  return () => {
    if (!subscribers.delete(subscriber) || subscribers.size > 0) return;
    stopFollowing?.();
    stopFollowing = undefined;
  };
}

function followGlobals(): () => void {
  const tellAll = (): Stop => {
    for (const subscriber of subscribers) tell(subscriber);
    return undefined;
  };
  // What is registered for traces is a proxy, which is given the provider just afterwards.
  const unwrap = (provider: object): Stop =>
    isProxy(provider) ? follow(provider, '_delegate', tellAll) : tellAll();
  return allOf([
    follow(globalThis, API_GLOBAL, (api) =>
      allOf([
        follow(api, 'trace', unwrap),
        follow(api, 'logs', tellAll),
        follow(api, 'diag', tellAll),
      ]),
    ),
    follow(globalThis, LOGS_GLOBAL, tellAll),
  ]);
}

function tell(subscriber: Subscriber): void {
  const diagLogger = read(read(globalThis, API_GLOBAL), 'diag');
  if (isObject(diagLogger)) guarded('a logger of diag', () => subscriber('diag', diagLogger));
  for (const [signal, provider] of registeredProviders())
    guarded('joining a provider', () => subscriber(signal, provider));
}

function isProxy(provider: unknown): boolean {
  return typeof read(provider, 'setDelegate') === 'function';
}

function loggerProviderBy(getter: unknown): unknown {
  return typeof getter === 'function' ? quietly(() => getter(LOGS_API_VERSION)) : undefined;
}
