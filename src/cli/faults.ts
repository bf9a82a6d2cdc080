import { ATTR_FAILURE_HINT } from '../base/attribute-names.js';
import { cleanMessage, cleanName } from '../redact/text.js';
import { addTo, entryOf } from './group-by.js';
import { textAt } from './otlp.js';
import type { Stretch } from './pages.js';
import { Releases } from './releases.js';
import type { FoundFailure, FoundRequest } from './requests.js';

/** The failures of one fingerprint. Its texts are those of the latest. */
export interface Fault {
  readonly fingerprint: string;
  readonly count: number;
  readonly type: string;
  readonly message: string;
  readonly services: string[];
  readonly firstSeen: string;
  readonly lastSeen: string;
  readonly hint: string | null;
  readonly url: string;
  /** Its counts in equal steps of the window, oldest first. */
  readonly trend: number[];
  /** The `service.version` in which it began, if an earlier one served its operations without it. */
  readonly newIn: string | null;
}

interface Tally {
  count: number;
  firstSeen: number;
  latest: Pick<FoundFailure, 'type' | 'message' | 'time'> & { readonly traceId: string };
  hint: { readonly text: string; readonly time: number } | undefined;
  readonly services: Set<string>;
  readonly operations: Set<string>;
  /** Failed requests, by version. */
  readonly versions: Map<string | undefined, number>;
  readonly trend: number[];
}

const STEPS = 12;

/** Counts failures by fingerprint, and keeps no trace. */
export class Faults {
  readonly #window: Stretch;
  readonly #tallies = new Map<string, Tally>();
  readonly #releases = new Releases();

  constructor(window: Stretch) {
    this.#window = window;
  }

  /** Takes a request, healthy or not. */
  add(request: FoundRequest): void {
    this.#releases.add(request);
    const tallies = new Set(request.failures.map((failure) => this.#addFailure(failure, request)));
    for (const { services, operations, versions } of tallies) {
      services.add(request.service);
      operations.add(request.operation);
      addTo(versions, request.version);
    }
  }

  /** The faults, largest first. `links` is the address of Jaeger's UI. */
  list(links: string): Fault[] {
    const faults = [...this.#tallies].map(([fingerprint, tally]): Fault => {
      const { count, latest, hint, services, operations, versions, trend } = tally;
      // The versions of two services cannot be compared.
      const newIn =
        services.size === 1 ? this.#releases.firstWith(operations, versions) : undefined;
      return {
        fingerprint,
        count,
        // A service without this library has redacted nothing.
        type: cleanMessage(latest.type),
        message: cleanMessage(latest.message),
        services: [...services].sort(),
        firstSeen: new Date(tally.firstSeen).toISOString(),
        lastSeen: new Date(latest.time).toISOString(),
        hint: hint ? cleanMessage(hint.text) : null,
        url: traceUrl(links, latest.traceId),
        trend,
        newIn: newIn === undefined ? null : cleanName(newIn),
      };
    });
    return faults.sort((a, b) => b.count - a.count || b.lastSeen.localeCompare(a.lastSeen));
  }

  #addFailure(failure: FoundFailure, { traceId }: FoundRequest): Tally {
    const { fingerprint, count, type, message, time, attributes } = failure;
    const latest = { type, message, time, traceId };
    const tally = entryOf(this.#tallies, fingerprint, () => ({
      ...{ count: 0, firstSeen: time, latest, hint: undefined, trend: Array(STEPS).fill(0) },
      ...{ services: new Set<string>(), operations: new Set<string>(), versions: new Map() },
    }));
    tally.count += count;
    tally.firstSeen = Math.min(tally.firstSeen, time);
    if (time > tally.latest.time) tally.latest = latest;
    const text = textAt(attributes, ATTR_FAILURE_HINT);
    if (text && time >= (tally.hint?.time ?? 0)) tally.hint = { text, time };
    const { from, to } = this.#window;
    const step = Math.min(
      STEPS - 1,
      Math.max(0, Math.floor(((time - from) / (to - from)) * STEPS)),
    );
    tally.trend[step] = (tally.trend[step] ?? 0) + count;
    return tally;
  }
}

/** The page of a trace in Jaeger's UI. */
export function traceUrl(links: string, traceId: string): string {
  return `${links}/trace/${encodeURIComponent(traceId)}`;
}
