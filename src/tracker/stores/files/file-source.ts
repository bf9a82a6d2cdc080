// Reads traces and log records from files of OTLP, so that the command serves any back end.

import { MEGABYTE } from '../../../base/heap.js';
import type { FoundTrace } from '../formats/found.js';
import type { OnProgress, Query } from '../store.js';
import { keysNeededFor } from '../tally/requests.js';
import type { TraceSource } from '../trace-source.js';
import { doubtsOfLeftOut } from './bounded-trace.js';
import { LoggedTwice, logKeyOf } from './logged-twice.js';
import type { FileReader } from './read-file.js';
import { readPaths } from './read-paths.js';
import { Spool } from './spool.js';

/** The traces of some files and folders. The window is all of them, unless the query has one. */
export async function fileSource(
  paths: readonly string[],
  query: Query,
  onProgress: OnProgress,
): Promise<TraceSource> {
  const [spool, loggedTwice] = [new Spool(), new LoggedTwice()];
  const notes: string[] = [];
  const unread: string[] = [];
  const services = new Set<string>();
  const times = { from: Infinity, to: 0 };
  const noteItem = (service: string, time: number): void => {
    services.add(service);
    times.from = Math.min(times.from, time || Infinity);
    times.to = Math.max(times.to, time);
  };
  let bytes = 0;
  const reader: FileReader = {
    keys: keysNeededFor(query),
    take(found) {
      for (const { service, start } of found.spans) noteItem(service, start);
      for (const { service, time } of found.logs) noteItem(service, time);
      loggedTwice.note(found.spans);
      spool.add(found);
    },
    onBytes(count) {
      bytes += count;
      onProgress('Reading', Math.round(bytes / MEGABYTE), 'megabyte');
    },
    note: (text) => notes.push(text),
    noteUnread: (path) => unread.push(path),
  };
  try {
    await readPaths(paths, reader);
  } catch (thrown) {
    spool.close();
    throw thrown;
  }
  for (const name of query.services)
    if (!services.has(name)) notes.push(`The input has no service "${name}".`);

  const now = Date.now();
  const window = query.sinceMillis
    ? { from: now - query.sinceMillis, to: now }
    : { from: Math.min(times.from, times.to), to: times.to + 1 };
  const isWanted = (service: string, time: number): boolean =>
    (!query.sinceMillis || time >= window.from) &&
    (query.services.length === 0 || query.services.includes(service));
  const hasWanted = ({ spans, logs }: FoundTrace): boolean =>
    spans.some(({ service, start }) => isWanted(service, start)) ||
    logs.some(({ service, time }) => isWanted(service, time));
  return {
    window,
    async read({ count, startSample }, onTraces) {
      const sample = startSample();
      let [traceCount, leftOut] = [0, 0];
      for (const trace of spool.traces()) {
        if (!hasWanted(trace) || loggedTwice.isRepeat(logKeyOf(trace))) continue;
        sample(trace);
        count?.(trace);
        leftOut += trace.leftOut;
        if (trace.spans.length > 0 || trace.logs[0]?.traceId) onTraces(++traceCount);
      }
      return { traceCount, isWhole: true, doubts: doubtsOfLeftOut(leftOut), notes, unread };
    },
    close: () => spool.close(),
  };
}
