// Judges a release by its faults, against the release before it. The method is in docs/command.md.

import { cleanMessage, cleanName } from '../../redact/text.js';
import { addTo, entryOf, groupBy } from '../collections.js';
import type { FoundFailure, FoundRequest } from '../stores/tally/requests.js';
import { counted } from '../terminal/layout.js';
import { logFisher } from './fisher.js';
import { Releases, versionBefore } from './releases.js';

/** How a fault has changed. One that is too rare to tell is `unchanged`. */
export type Change = 'new' | 'worse' | 'gone' | 'unchanged';

/** One fault in two versions. */
export interface ComparedFault {
  readonly fingerprint: string;
  readonly change: Change;
  readonly type: string;
  readonly message: string;
  /** How many requests it has struck. */
  readonly before: number;
  readonly after: number;
  readonly traceId: string;
}

/** One service in two versions. */
export interface ComparedService {
  readonly service: string;
  /** The version before, and how many requests each has served. */
  readonly baseline: string;
  readonly requests: { readonly before: number; readonly after: number };
  readonly faults: readonly ComparedFault[];
}

/** What `verify` has decided. */
export interface ReleaseVerdict {
  readonly verdict: 'pass' | 'fail' | 'unknown';
  /** One sentence that says why. */
  readonly reason: string;
  readonly version: string;
  readonly services: readonly ComparedService[];
}

/** What one version of a service has done. */
interface Outcomes {
  succeeded: number;
  /** By fingerprint: the requests that a fault has struck, and those of them that are among `succeeded`. */
  readonly faults: Map<string, { struck: number; recovered: number; latest: Sighting }>;
}

type Sighting = Pick<ComparedFault, 'type' | 'message' | 'traceId'> & { readonly time: number };

/** The chance that a release with no change fails. It is shared among the faults. */
const SIGNIFICANCE = 0.02;
/** With much traffic, chance explains no difference, however small. */
const LEAST_GROWTH = 1.25;
const ORDER: readonly Change[] = ['new', 'worse', 'gone', 'unchanged'];
const HOW_TO_SET = 'set it with OTEL_RESOURCE_ATTRIBUTES=service.version=1.2.3';

/** Takes the requests of a sample, and keeps only their counts. */
export class Verification {
  readonly #releases = new Releases();
  readonly #services = new Map<string, Map<string | undefined, Outcomes>>();
  readonly #isKnown: (fingerprint: string) => boolean;

  /** @param isKnown - Says whether a fault is set aside. */
  constructor(isKnown: (fingerprint: string) => boolean) {
    this.#isKnown = isKnown;
  }

  /** The faults that have been set aside, with their counts of failures. */
  readonly ignored = new Map<string, number>();

  add(request: FoundRequest): void {
    const { service, version, traceId, hasSucceeded } = request;
    this.#releases.add({ ...request, operation: service });
    const versions = entryOf(this.#services, service, () => new Map());
    const outcomes: Outcomes = entryOf(versions, version, () => ({
      succeeded: 0,
      faults: new Map(),
    }));
    if (hasSucceeded) outcomes.succeeded++;
    for (const [fingerprint, failures] of groupBy(
      request.failures,
      (failure) => failure.fingerprint,
    )) {
      // Each failure that a cap has passed over stands for one more request.
      const passedOver = failures.reduce((sum, { count }) => sum + count - 1, 0);
      if (this.#isKnown(fingerprint)) {
        addTo(this.ignored, fingerprint, failures.length + passedOver);
        continue;
      }
      const { type, message, time } = failures[0] as FoundFailure;
      const latest = { type, message, time, traceId };
      const fault = entryOf(outcomes.faults, fingerprint, () => ({
        struck: 0,
        recovered: 0,
        latest,
      }));
      fault.struck += 1 + passedOver;
      if (hasSucceeded) fault.recovered++;
      if (time > fault.latest.time) fault.latest = latest;
    }
  }

  /** @param named - The services that were asked for. With none, all that have the version are judged. */
  judge(version: string, named: readonly string[], minRequests: number): ReleaseVerdict {
    const having = [...this.#services]
      .filter(([, versions]) => versions.has(version))
      .map(([name]) => name);
    const pairs = (named.length > 0 ? named : having.sort()).map((service) =>
      this.#pairOf(service, version, minRequests),
    );
    const doubts =
      pairs.length > 0
        ? pairs.filter((pair) => typeof pair === 'string')
        : [this.#whyUnknown(version)];
    const comparable = pairs.filter((pair) => typeof pair !== 'string');
    const tests = comparable.reduce((sum, { after }) => sum + after.faults.size, 0);
    const services = comparable.map(({ before, after, ...service }) => ({
      ...service,
      faults: compare(before, after, tests),
    }));

    const countOf = (change: Change): number =>
      services.flatMap(({ faults }) => faults).filter((fault) => fault.change === change).length;
    const [fresh, worse] = [countOf('new'), countOf('worse')];
    const baselines = [...new Set(services.map(({ baseline }) => baseline))].join(' and ');
    const test = `by Fisher's exact test at ${SIGNIFICANCE * 100}%`;
    const decided = (verdict: ReleaseVerdict['verdict'], reason: string): ReleaseVerdict => ({
      verdict,
      reason,
      version,
      services,
    });
    if (fresh + worse > 0)
      return decided(
        'fail',
        `${counted(fresh, 'fault')} new and ${worse} worse than in ${baselines}, ${test}`,
      );
    return doubts.length > 0
      ? decided('unknown', doubts.join('; '))
      : decided('pass', `no fault is new or worse than in ${baselines}, ${test}`);
  }

  /** The two versions of a service that are to be compared, or else why they cannot be. */
  #pairOf(service: string, version: string, minRequests: number) {
    const outcomes = this.#services.get(service);
    if (!outcomes) return `no request of the service "${service}" was read`;
    const versions = this.#releases.versionsOf([service]);
    const own = versions.find(({ name }) => name === version);
    if (!own) return this.#whyUnknown(version, service);
    const earlier = versionBefore(own, versions);
    if (!earlier) return `${service} has no version before ${version} in what was read`;
    const quiet = [own, earlier].find(({ count }) => count < minRequests);
    if (quiet)
      return `${service} ${quiet.name} served ${counted(quiet.count, 'request')} in what was read, and it takes ${minRequests}`;
    const [before, after] = [earlier, own].map(({ name }) => outcomes.get(name)) as [
      Outcomes,
      Outcomes,
    ];
    if (before.succeeded + after.succeeded === 0)
      return `no request of ${service} that succeeded was read`;
    return {
      service,
      baseline: cleanName(earlier.name),
      requests: { before: earlier.count, after: own.count },
      before,
      after,
    };
  }

  #whyUnknown(version: string, service?: string): string {
    if (this.#services.size === 0) return 'no request was read';
    const names = this.#releases
      .versionsOf(service ? [service] : this.#services.keys())
      .map(({ name }) => cleanName(name));
    if (names.length === 0)
      return `the traces${service ? ` of ${service}` : ''} have no service.version; ${HOW_TO_SET}`;
    return `no request of ${service ?? 'any service'} has the version ${version}; there are ${names.sort().slice(-8).join(', ')}`;
  }
}

/**
 * Each fault is set against the requests that succeeded without it. Neither sampling that favours
 * failures nor a change in another fault moves that ratio.
 */
function compare(before: Outcomes, after: Outcomes, tests: number): ComparedFault[] {
  const ofBoth = new Map([...before.faults, ...after.faults]);
  const faults = [...ofBoth].map(([fingerprint, { latest }]): ComparedFault => {
    const [then, now] = [before, after].map(({ succeeded, faults: all }) => {
      const { struck = 0, recovered = 0 } = all.get(fingerprint) ?? {};
      return { struck, spared: succeeded - recovered };
    }) as [Counts, Counts];
    const hasGrown =
      isMoreCommon(now, then, SIGNIFICANCE / tests) &&
      now.struck * then.spared >= LEAST_GROWTH * then.struck * now.spared;
    const isGone = now.struck === 0 && isMoreCommon(then, now, SIGNIFICANCE);
    const change = hasGrown ? (then.struck === 0 ? 'new' : 'worse') : isGone ? 'gone' : 'unchanged';
    const { type, message, traceId } = latest;
    return {
      fingerprint,
      change,
      type: cleanMessage(type),
      message: cleanMessage(message),
      before: then.struck,
      after: now.struck,
      traceId,
    };
  });
  return faults.sort(
    (a, b) =>
      ORDER.indexOf(a.change) - ORDER.indexOf(b.change) || b.after - a.after || b.before - a.before,
  );
}

interface Counts {
  readonly struck: number;
  readonly spared: number;
}

function isMoreCommon(one: Counts, other: Counts, significance: number): boolean {
  const byChance = logFisher(
    one.struck,
    one.struck + one.spared,
    other.struck,
    other.struck + other.spared,
  );
  return one.struck > 0 && byChance < Math.log(significance);
}
