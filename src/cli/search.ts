import type { Command } from './command.js';
import { type FoundFailure, failuresIn, groupBy } from './faults.js';
import { findSpans, JaegerRefusal, servicesIn } from './jaeger-api.js';
import type { FoundSpan } from './otlp.js';

/** What was found in Jaeger. */
export interface Search {
  readonly failures: readonly FoundFailure[];
  readonly traceCount: number;
  /** Whether there are, or may be, older traces that were not read. */
  readonly wasCut: boolean;
  /** The services that were asked for, of which Jaeger knows nothing. */
  readonly unknownServices: readonly string[];
}

/** Reads the newest traces of the services, and gives their failures. */
export async function searchJaeger(command: Command): Promise<Search> {
  const known = await servicesIn(command);
  const services = command.services.length > 0 ? command.services : known;
  const now = Date.now();
  // A trace is found once for each of its services.
  const traces = new Map<string, { start: number; failures: FoundFailure[] }>();
  let wasCut = false;
  for (const service of services) {
    const { spans, asked } = await newestSpans(command, service, now);
    const found = groupBy(spans, ({ traceId }) => traceId);
    wasCut ||= found.size >= asked;
    for (const [traceId, own] of found) {
      const start = own.reduce(
        (first, span) => Math.min(first, span.start),
        Number.POSITIVE_INFINITY,
      );
      const failures = failuresIn(own).filter((failure) => services.includes(failure.service));
      traces.set(traceId, { start, failures });
    }
  }
  const newest = [...traces.values()].sort((a, b) => b.start - a.start).slice(0, command.limit);
  return {
    failures: newest.flatMap(({ failures }) => failures),
    traceCount: newest.length,
    wasCut: wasCut || newest.length < traces.size,
    unknownServices: services.filter((service) => !known.includes(service)),
  };
}

/** Asks for one trace more than the limit, which tells whether the limit cut the search short. */
async function newestSpans(
  command: Command,
  service: string,
  now: number,
): Promise<{ spans: FoundSpan[]; asked: number }> {
  for (
    let asked = command.limit + 1;
    ;
    asked = asked > command.limit ? command.limit : asked >> 1
  ) {
    try {
      return { spans: await findSpans(command, service, asked, now), asked };
    } catch (thrown) {
      // The store in memory refuses to look for more traces than it can hold.
      const isTooMany = thrown instanceof JaegerRefusal && thrown.message.includes('search depth');
      if (!isTooMany || asked === 1) throw thrown;
    }
  }
}
