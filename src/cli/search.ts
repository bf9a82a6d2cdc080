import type { Command } from './command.js';
import { servicesIn } from './jaeger-api.js';
import { type FoundTrace, type Stretch, tracesOf } from './pages.js';
import { type FoundRequest, requestsIn } from './requests.js';

/** What a reading of Jaeger has covered. */
export interface Search {
  readonly traceCount: number;
  /** Whether `--limit` left older traces unread. */
  readonly wasCut: boolean;
  /** Whether Jaeger had more traces at some moment than it gives at once. */
  readonly hasGaps: boolean;
  /** The services that were asked for, of which Jaeger knows nothing. */
  readonly unknownServices: readonly string[];
}

/** What is done with each request, and with the count of traces so far. */
export interface Reader {
  onRequest(request: FoundRequest): void;
  onProgress(traceCount: number): void;
}

/** The clock of a service may run a little ahead of ours. */
const CLOCK_SKEW = 60_000;

/** Reads the newest traces of the services, and keeps none of them. */
export async function searchJaeger(
  command: Command,
  window: Stretch,
  reader: Reader,
): Promise<Search> {
  const known = await servicesIn(command);
  const services = new Set(command.services.length > 0 ? command.services : known);
  const stretch = { from: window.from, to: window.to + CLOCK_SKEW };
  let [wasCut, hasGaps] = [false, false];
  const onGap = (): void => {
    hasGaps = true;
  };
  // A trace is found once for each of its services, and in each stretch that it spans.
  const seen = new Set<string>();
  for await (const { spans } of newestFirst(
    [...services].map((name) => tracesOf(command, name, stretch, onGap)),
  )) {
    const traceId = spans[0]?.traceId ?? '';
    if (seen.has(traceId)) continue;
    wasCut = seen.size === command.limit;
    if (wasCut) break;
    seen.add(traceId);
    for (const request of requestsIn(spans))
      if (services.has(request.service)) reader.onRequest(request);
    reader.onProgress(seen.size);
  }
  const unknownServices = [...services].filter((service) => !known.includes(service));
  return { traceCount: seen.size, wasCut, hasGaps, unknownServices };
}

async function* newestFirst(sources: AsyncGenerator<FoundTrace>[]): AsyncGenerator<FoundTrace> {
  const heads = new Map<AsyncGenerator<FoundTrace>, FoundTrace>();
  const advance = async (source: AsyncGenerator<FoundTrace>): Promise<void> => {
    const { done, value } = await source.next();
    if (done) heads.delete(source);
    else heads.set(source, value);
  };
  for (const source of sources) await advance(source);
  while (heads.size > 0) {
    const [source, trace] = [...heads].reduce((a, b) => (b[1].time > a[1].time ? b : a));
    yield trace;
    await advance(source);
  }
}
