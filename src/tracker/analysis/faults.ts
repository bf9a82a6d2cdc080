import {
  ATTR_CODE_FILE_PATH,
  ATTR_CODE_LINE_NUMBER,
  ATTR_ENDUSER_ID,
  ATTR_EXCEPTION_STACKTRACE,
  ATTR_FAILURE_HINT,
  ATTR_USER_ID,
} from '../../base/attribute-names.js';
import { cleanMessage, cleanName, cleanValue } from '../../redact/text.js';
import { isOfApplication, parseFrame } from '../../tree/frame-text.js';
import { addTo, entryOf } from '../collections.js';
import { type FoundAttributes, textAt } from '../stores/formats/otlp.js';
import {
  type FoundFailure,
  type FoundRequest,
  partsOfOperation,
  valuesIn,
} from '../stores/tally/requests.js';
import type { Stretch } from '../stores/trace-source.js';
import { firstWith, firstWithout, Releases } from './releases.js';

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
  /** The page of its latest trace, if there is a Jaeger. */
  readonly url: string | null;
  /** Its counts in equal steps of the window, oldest first. */
  readonly trend: number[];
  /** The `service.version` in which it began, if an earlier one served its operations without it. */
  readonly newIn: string | null;
  readonly traceId: string;
  /** Its failures by operation, and by the line at which they were thrown, most first. */
  readonly operations: {
    readonly service: string;
    readonly name: string;
    readonly count: number;
  }[];
  readonly places: { readonly file: string; readonly line: number; readonly count: number }[];
  /** How many users it has struck, if any of its requests names one. */
  readonly users: number | null;
  /** How many requests it has struck, and how many of those succeeded all the same. */
  readonly requests: number;
  readonly recovered: number;
  /** The first later `service.version` that has served enough without it. */
  readonly goneIn: string | null;
}

interface Tally {
  count: number;
  firstSeen: number;
  latest: Pick<FoundFailure, 'type' | 'message' | 'time'> & { readonly traceId: string };
  hint: { readonly text: string; readonly time: number } | undefined;
  readonly services: Set<string>;
  readonly operations: Map<string, number>;
  /** By `file:line`. */
  readonly places: Map<string, number>;
  readonly users: Set<string>;
  readonly versions: Set<string | undefined>;
  requests: number;
  recovered: number;
  readonly trend: number[];
}

const STEPS = 12;
/** An operation may have an id in its name. */
const MAX_NAMES = 1000;
const MAX_LISTED = 20;
const FRAMES_SEARCHED = 64;

/** Counts failures by fingerprint, and keeps no trace. */
export class Faults {
  readonly #window: Stretch;
  readonly #tallies = new Map<string, Tally>();
  #releases = new Releases();
  /** The failed requests of the sample, by fingerprint and version. */
  readonly #sampled = new Map<string, Map<string | undefined, number>>();

  constructor(window: Stretch) {
    this.#window = window;
  }

  /** Counts the failures of a request. */
  count(request: FoundRequest): void {
    const tallies = new Set(request.failures.map((failure) => this.#addFailure(failure, request)));
    for (const tally of tallies) {
      tally.services.add(request.service);
      tally.versions.add(request.version);
      tally.requests++;
      if (request.hasSucceeded) tally.recovered++;
      const [user] = [ATTR_USER_ID, ATTR_ENDUSER_ID].flatMap((key) => valuesIn(request, key));
      if (user) tally.users.add(user);
    }
  }

  /** Takes a request of the sample, healthy or not. */
  sample(request: FoundRequest): void {
    this.#releases.add(request);
    for (const fingerprint of new Set(request.failures.map((failure) => failure.fingerprint)))
      addTo(
        entryOf(this.#sampled, fingerprint, () => new Map()),
        request.version,
      );
  }

  resample(): void {
    this.#releases = new Releases();
    this.#sampled.clear();
  }

  /** The faults, largest first. `links` is the address of Jaeger's UI, if there is one. */
  list(links: string | undefined): Fault[] {
    const faults = [...this.#tallies].map(([fingerprint, tally]): Fault => {
      const { count, latest, hint, services, operations, places, users, trend } = tally;
      // The versions of two services cannot be compared.
      const versions = services.size === 1 ? this.#releases.versionsOf(operations.keys()) : [];
      const sightings = {
        seenIn: tally.versions,
        sampled: this.#sampled.get(fingerprint) ?? new Map(),
      };
      const [newIn, goneIn] = [firstWith(versions, sightings), firstWithout(versions, sightings)];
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
        url: links ? traceUrl(links, latest.traceId) : null,
        trend,
        newIn: newIn === undefined ? null : cleanName(newIn),
        traceId: latest.traceId,
        operations: mostOf(operations).map(([operation, own]) => {
          const [service, name] = partsOfOperation(operation);
          return { service: cleanName(service), name: cleanName(name), count: own };
        }),
        places: mostOf(places).map(([place, own]) => {
          const at = place.lastIndexOf(':');
          return {
            file: cleanValue(place.slice(0, at)),
            line: Number(place.slice(at + 1)),
            count: own,
          };
        }),
        users: users.size || null,
        requests: tally.requests,
        recovered: tally.recovered,
        goneIn: goneIn === undefined ? null : cleanName(goneIn),
      };
    });
    return faults.sort((a, b) => b.count - a.count || b.lastSeen.localeCompare(a.lastSeen));
  }

  #addFailure(failure: FoundFailure, { traceId, operation }: FoundRequest): Tally {
    const { fingerprint, count, type, message, time, attributes } = failure;
    const latest = { type, message, time, traceId };
    const tally = entryOf(this.#tallies, fingerprint, () => ({
      ...{ count: 0, firstSeen: time, latest, hint: undefined, trend: Array(STEPS).fill(0) },
      ...{ services: new Set<string>(), operations: new Map(), places: new Map() },
      ...{ users: new Set<string>(), versions: new Set<undefined>(), requests: 0, recovered: 0 },
    }));
    tally.count += count;
    addWithinBound(tally.operations, operation, count);
    addWithinBound(tally.places, placeOf(attributes), count);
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

/** Without the flag an event has no place, and the application's first frame stands in for it. */
function placeOf(attributes: FoundAttributes): string | undefined {
  const [file, line] = [
    textAt(attributes, ATTR_CODE_FILE_PATH),
    Number(attributes.get(ATTR_CODE_LINE_NUMBER)),
  ];
  if (file && line) return `${file}:${line}`;
  for (const text of textAt(attributes, ATTR_EXCEPTION_STACKTRACE)?.split('\n', FRAMES_SEARCHED) ??
    []) {
    const frame = /^\s{1,16}at /.test(text) ? parseFrame(text) : undefined;
    if (frame && isOfApplication(frame)) return `${frame.file}:${frame.line}`;
  }
  return undefined;
}

function addWithinBound(
  counts: Map<string, number>,
  name: string | undefined,
  count: number,
): void {
  if (name !== undefined && (counts.size < MAX_NAMES || counts.has(name)))
    addTo(counts, name, count);
}

function mostOf(counts: ReadonlyMap<string, number>): [string, number][] {
  return [...counts].sort((a, b) => b[1] - a[1]).slice(0, MAX_LISTED);
}

/** The page of a trace in Jaeger's UI. */
export function traceUrl(links: string, traceId: string): string {
  return `${links}/trace/${encodeURIComponent(traceId)}`;
}
