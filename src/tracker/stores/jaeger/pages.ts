// Reads the traces of one service, newest first, though Jaeger's API has no pages.
//
// A search gives at most a number of traces, and no store says whether it had more. Badger and
// Elasticsearch give the newest, the memory store those that came last, and ClickHouse any. Cassandra
// may give fewer than were asked for. So no order is relied on: we go back in stretches of time, and
// count an answer only if it shows that it is complete.

import type { Stretch } from '../../analysis/counts.js';
import { groupBy } from '../../collections.js';
import type { FoundSpan } from '../formats/found.js';
import { JaegerRefusal } from './api.js';

/** Gives the spans of at most `count` traces in which a span of one service began within a stretch. */
export type Find = (count: number, stretch: Stretch) => Promise<FoundSpan[]>;

/** A trace, and when the service's latest span in it began. */
export interface PagedTrace {
  readonly time: number;
  readonly spans: readonly FoundSpan[];
}

const PAGE = 1000;
/** A page grows only where more traces than it holds began in one millisecond. */
const LARGEST_PAGE = 16_000;
/** Cassandra looks at three index rows, one a span, for each trace that is asked for. */
const ROWS_FOR_A_TRACE = 3;
/** How full the next page is meant to be. */
const FILL = 0.7;

/** @param onGap - Called for a stretch that has more traces than Jaeger gives at once. */
export async function* tracesOf(
  find: Find,
  service: string,
  window: Stretch,
  onGap: () => void,
): AsyncGenerator<PagedTrace> {
  let [size, maxSize] = [PAGE, LARGEST_PAGE];
  /** The most traces that an answer has had. A store may have a bound of its own. */
  let most = 0;
  let { from, to } = window;
  while (to > window.from) {
    const spans = await find(size, { from, to }).catch((thrown) => {
      // The store in memory refuses to look for more traces than it can hold.
      const isTooMany = thrown instanceof JaegerRefusal && thrown.message.includes('search depth');
      if (!isTooMany || size === 1) throw thrown;
    });
    if (!spans) {
      size = maxSize = size >> 1;
      continue;
    }
    const isFound = (span: FoundSpan): boolean =>
      span.service === service && span.start >= from - 1 && span.start <= to;
    const traces = tracesAmong(spans, isFound);
    const rows = spans.filter(isFound).length;
    const fullness = Math.max(traces.length / size, rows / (size * ROWS_FOR_A_TRACE));
    const mayHaveMore = fullness >= 1 || (traces.length > 1 && traces.length >= most);
    most = Math.max(most, traces.length);

    const middle = traces[traces.length >> 1]?.time ?? from;
    if (mayHaveMore && middle > 0 && to - from > 1) {
      from = Math.min(to - 1, middle > from ? middle : Math.ceil((from + to) / 2));
      continue;
    }
    if (fullness >= 1 && size < maxSize) {
      size = Math.min(maxSize, size * 4);
      continue;
    }
    // A store's own bound shows only as a round count of traces that all began in one millisecond.
    if (fullness >= 1 || (mayHaveMore && to - from <= 1 && isRound(traces.length))) onGap();
    yield* traces;
    const load = rows === 0 ? 0 : Math.max(fullness, traces.length / most);
    const length = load > 0 ? Math.ceil(((to - from) * FILL) / load) : Number.POSITIVE_INFINITY;
    [from, to] = [Math.max(window.from, from - length), from];
  }
}

function isRound(count: number): boolean {
  return count >= 20 && (count % 10 === 0 || Number.isInteger(Math.log2(count)));
}

function tracesAmong(spans: FoundSpan[], isFound: (span: FoundSpan) => boolean): PagedTrace[] {
  const traces = [...groupBy(spans, ({ traceId }) => traceId).values()].map((own) => ({
    time: own.reduce((latest, span) => (isFound(span) ? Math.max(latest, span.start) : latest), 0),
    spans: own,
  }));
  return traces.sort((a, b) => b.time - a.time);
}
