// Reads traces from files of OTLP JSON, so that the command serves any back end.

import { isObject, read } from '../../../base/values.js';
import type { Command } from '../../../cli/command.js';
import { spansInJaegerJson } from '../formats/jaeger-json.js';
import { type FoundSpan, spansIn } from '../formats/otlp.js';
import type { TraceSource } from '../trace-source.js';
import { Documents, InputError } from './documents.js';
import { filesAt, nameOfFile, textChunksOf } from './input.js';
import { Spool } from './spool.js';

const OTHER_SIGNALS = ['resourceLogs', 'resourceMetrics', 'resourceProfiles'];

/** The traces of `--from`. The window is all of them, unless `--since` is given. */
export async function fileSource(
  command: Command,
  onProgress: (bytes: number) => void,
): Promise<TraceSource> {
  const spool = new Spool();
  const notes: string[] = [];
  const services = new Set<string>();
  const times = { from: Infinity, to: 0 };
  const keep = (spans: readonly FoundSpan[]): void => {
    for (const { start, service } of spans) {
      services.add(service);
      times.from = Math.min(times.from, start || Infinity);
      times.to = Math.max(times.to, start);
    }
    spool.add(spans);
  };
  let bytes = 0;
  try {
    for (const path of command.files.flatMap(filesAt)) {
      const unfinished = await readFile(path, keep, (more) => {
        bytes += more;
        onProgress(bytes);
      });
      if (unfinished)
        notes.push(`Line ${unfinished} of ${nameOfFile(path)} has no end yet, and was left out.`);
    }
  } catch (thrown) {
    spool.close();
    throw thrown;
  }
  for (const name of command.services)
    if (!services.has(name)) notes.push(`The input has no service "${name}".`);

  const now = Date.now();
  const window = command.since
    ? { from: now - command.sinceMillis, to: now }
    : { from: Math.min(times.from, times.to), to: times.to + 1 };
  return {
    window,
    async read(reader, onTraces) {
      let traceCount = 0;
      for (const spans of spool.traces()) {
        const isWanted = ({ start, service }: FoundSpan): boolean =>
          (!command.since || start >= window.from) &&
          (command.services.length === 0 || command.services.includes(service));
        if (!spans.some(isWanted)) continue;
        reader.sample(spans);
        reader.count?.(spans);
        onTraces(++traceCount);
      }
      return { traceCount, isWhole: true, doubts: [], notes };
    },
    close: () => spool.close(),
  };
}

/** Gives the line on which a last document begins that is still being written. */
async function readFile(
  path: string,
  keep: (spans: FoundSpan[]) => void,
  onBytes: (count: number) => void,
): Promise<number | undefined> {
  const documents = new Documents((document, line) => keep(spansInDocument(document, line)));
  try {
    for await (const chunk of textChunksOf(path)) {
      documents.add(chunk);
      onBytes(chunk.length);
    }
  } catch (thrown) {
    throw thrown instanceof InputError
      ? new Error(`${nameOfFile(path)}, line ${thrown.line}: ${thrown.message}`)
      : thrown;
  }
  return documents.unfinishedLine;
}

function spansInDocument(document: unknown, line: number): FoundSpan[] {
  if (Array.isArray(document)) return document.flatMap((item) => spansInDocument(item, line));
  const has = (key: string): boolean => Array.isArray(read(document, key));
  if (has('resourceSpans') || has('batches')) return withIds(spansIn(document as object), line);
  // Jaeger's API, and a download from its UI
  if (isObject(read(document, 'result'))) return spansInDocument(read(document, 'result'), line);
  if (has('data')) return spansInDocument(read(document, 'data'), line);
  if (has('spans') && read(document, 'traceID')) return spansInJaegerJson([document]);
  if (isObject(document) && (OTHER_SIGNALS.some(has) || Object.keys(document).length === 0))
    return [];
  throw new InputError(
    line,
    'this JSON has no "resourceSpans"; give a file of OTLP JSON, as the file exporter of the Collector writes it',
  );
}

function withIds(spans: FoundSpan[], line: number): FoundSpan[] {
  if (spans.every(({ traceId, spanId }) => traceId && spanId)) return spans;
  throw new InputError(
    line,
    'a span has no "traceId" or no "spanId"; give OTLP JSON, whose keys are in camel case',
  );
}
