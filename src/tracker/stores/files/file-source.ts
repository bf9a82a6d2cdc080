// Reads traces and log records from files of OTLP, so that the command serves any back end.

import { MEGABYTE } from '../../../base/heap.js';
import type { FoundTrace } from '../formats/found.js';
import type { OnProgress, Query } from '../store.js';
import { keysNeededFor } from '../tally/requests.js';
import type { TraceSource } from '../trace-source.js';
import { filesIn, isFile, isFolder } from './input.js';
import { LoggedTwice } from './logged-twice.js';
import { type FileReader, ForeignFile, readFile } from './read-file.js';
import { MAX_SPANS_OF_A_TRACE, Spool } from './spool.js';

const FILES_NAMED = 5;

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
    for (const path of paths) await (isFolder(path) ? readFolder : readFile)(path, reader);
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
        if (!hasWanted(trace) || loggedTwice.isRepeat(trace)) continue;
        sample(trace);
        count?.(trace);
        leftOut += trace.leftOut;
        if (trace.spans.length > 0 || trace.logs[0]?.traceId) onTraces(++traceCount);
      }
      const most = MAX_SPANS_OF_A_TRACE.toLocaleString('en');
      const cut = `A trace keeps ${most} healthy spans and as many failed ones: ${leftOut.toLocaleString('en')} more were left out.`;
      return { traceCount, isWhole: true, doubts: leftOut > 0 ? [cut] : [], notes, unread };
    },
    close: () => spool.close(),
  };
}

/** A note or a log may lie beside the traces. */
async function readFolder(folder: string, reader: FileReader): Promise<void> {
  const files = filesIn(folder);
  if (files.length === 0) throw new Error(`${folder} has no files`);
  const foreign = new Map<string, ForeignFile>();
  for (const path of files) {
    try {
      if (!isFile(path)) throw new ForeignFile(`${path} is no regular file`);
      await readFile(path, reader);
    } catch (thrown) {
      if (!(thrown instanceof ForeignFile)) throw thrown;
      foreign.set(path, thrown);
    }
  }
  if (foreign.size === files.length) throw foreign.get(files[0] as string);
  const names = [...foreign.keys()];
  const more = names.length > FILES_NAMED ? `, and ${names.length - FILES_NAMED} more` : '';
  if (names.length > 0)
    reader.note(
      `Passed over, as they are not OTLP: ${names.slice(0, FILES_NAMED).join(', ')}${more}.`,
    );
}
