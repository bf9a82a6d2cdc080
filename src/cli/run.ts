import type { Paint } from '../describe/terminal.js';
import { type Fault, Faults } from '../tracker/analysis/faults.js';
import { knownFaultsIn } from '../tracker/analysis/known-faults.js';
import { Verification } from '../tracker/analysis/verdict.js';
import { fileSource } from '../tracker/stores/files/file-source.js';
import type { FoundSpan } from '../tracker/stores/formats/otlp.js';
import { jaegerSource } from '../tracker/stores/jaeger/jaeger-source.js';
import { InDepth } from '../tracker/stores/tally/in-depth.js';
import { type FoundRequest, requestsIn, valuesIn } from '../tracker/stores/tally/requests.js';
import type { Coverage, Stretch, TraceReader } from '../tracker/stores/trace-source.js';
import {
  depthAsJson,
  depthOf,
  ignoredLine,
  jsonOf,
  listOf,
} from '../tracker/terminal/fault-list.js';
import { counted } from '../tracker/terminal/layout.js';
import { verdictText } from '../tracker/terminal/verdict.js';
import type { Command } from './command.js';
import type { Progress } from './progress.js';

const FINGERPRINTS_NAMED = 5;
const EXIT_CODES = { pass: 0, fail: 3, unknown: 4 };

/** What a command has to say: its result for stdout, and what the reader must know for stderr. */
export interface Output {
  readonly text: string;
  readonly notes: readonly string[];
  readonly exitCode: number;
}

/** `TraceReader`, for the requests that the command line asks for. */
interface RequestReader {
  readonly count?: (request: FoundRequest) => void;
  readonly sample: (request: FoundRequest) => void;
  readonly resample: () => void;
}

interface Run {
  readonly command: Command;
  readonly paint: Paint;
  readonly window: Stretch;
  readonly isKnown: (fingerprint: string) => boolean;
  readonly read: (doing: string, reader: RequestReader) => Promise<Coverage>;
}

/** Reads the traces, and gives what is to be printed. */
export async function runCommand(
  command: Command,
  paint: Paint,
  progress: Progress,
): Promise<Output> {
  const isKnown = await knownFaultsIn(command.ignore);
  const source =
    command.files.length > 0
      ? await fileSource(command, (bytes) =>
          progress.show('Reading', Math.round(bytes / 2 ** 20), 'megabyte'),
        )
      : jaegerSource(command);
  const read: Run['read'] = (doing, reader) =>
    source.read(ofRequests(reader, command), (count) => progress.show(doing, count));
  const run = { command, paint, window: source.window, isKnown, read };
  try {
    return await (command.version ? verify(run, command.version) : showFaults(run));
  } finally {
    source.close();
  }
}

function ofRequests(
  { count, sample, resample }: RequestReader,
  { services, where }: Command,
): TraceReader {
  const isWanted = (request: FoundRequest): boolean =>
    (services.length === 0 || services.includes(request.service)) &&
    where.every(([key, value]) => valuesIn(request, key).includes(value));
  // A trace that is sampled is often counted next.
  let latest: { readonly spans: unknown; readonly requests: FoundRequest[] } | undefined;
  const each = (take: (request: FoundRequest) => void) => (spans: readonly FoundSpan[]) => {
    if (latest?.spans !== spans) latest = { spans, requests: requestsIn(spans).filter(isWanted) };
    for (const request of latest.requests) take(request);
  };
  return { ...(count && { count: each(count) }), sample: each(sample), resample };
}

async function showFaults({ command, paint, window, isKnown, read }: Run): Promise<Output> {
  const { fingerprint: wanted, json, links, hasLinks } = command;
  const faults = new Faults(window);
  let inDepth: InDepth | undefined;
  const coverage = await read('Counting', {
    count(request) {
      faults.count(request);
      // If a second fingerprint begins so too, nothing is shown.
      const match =
        wanted && request.failures.find(({ fingerprint }) => fingerprint.startsWith(wanted));
      if (match) inDepth ??= new InDepth(match.fingerprint);
      inDepth?.gather(request);
    },
    sample: (request) => faults.sample(request),
    resample: () => faults.resample(),
  });
  const all = faults.list(hasLinks ? links : undefined);
  const notes = [...coverage.notes, ...coverage.doubts];
  if (!wanted) {
    const listed = all.filter(({ fingerprint }) => !isKnown(fingerprint));
    const ignored = ignoredLine(
      all.filter(({ fingerprint }) => isKnown(fingerprint)).map(({ count }) => count),
    );
    const text = json ? jsonOf(listed) : listOf(listed, coverage, command, paint, !!ignored);
    return withClosingLine({ text, notes, exitCode: 0 }, ignored, command);
  }

  const fault = onlyMatch(all, wanted, command, coverage);
  const found = inDepth as InDepth;
  await read('Comparing', {
    sample: (request) => found.compare(request, fault.newIn !== null),
    resample: () => found.compareAnew(),
  });
  const depth = found.result();
  return {
    text: json ? jsonOf(depthAsJson(fault, depth)) : depthOf(fault, depth, command, paint),
    notes,
    exitCode: 0,
  };
}

async function verify({ command, paint, isKnown, read }: Run, version: string): Promise<Output> {
  let verification = new Verification(isKnown);
  const { isWhole, traceCount, notes, doubts } = await read('Counting', {
    sample: (request) => verification.add(request),
    resample() {
      verification = new Verification(isKnown);
    },
  });
  const verdict = verification.judge(version, command.services, command.minRequests);
  const sampled = `This rests on a sample of ${counted(traceCount, 'trace')}. Raise --limit to find rarer faults.`;
  const output = {
    text: command.json ? jsonOf(verdict) : verdictText(verdict, command, paint),
    notes: [...notes, ...doubts, ...(isWhole ? [] : [sampled])],
    exitCode: EXIT_CODES[verdict.verdict],
  };
  return withClosingLine(output, ignoredLine([...verification.ignored.values()]), command);
}

/** JSON has no room for such a line, so beside it the line goes to stderr. */
function withClosingLine(output: Output, line: string | undefined, { json }: Command): Output {
  if (!line) return output;
  return json
    ? { ...output, notes: [...output.notes, line] }
    : { ...output, text: `${output.text}\n\n${line}` };
}

function onlyMatch(
  faults: readonly Fault[],
  wanted: string,
  { since }: Command,
  { doubts }: Coverage,
): Fault {
  const matches = faults.filter(({ fingerprint }) => fingerprint.startsWith(wanted));
  const [only, other] = matches;
  if (only && !other) return only;
  const named = matches.slice(0, FINGERPRINTS_NAMED).map(({ fingerprint }) => fingerprint);
  const window = since ? `the last ${since}` : 'the input';
  const advice = since
    ? `; try ${doubts.length > 0 ? 'a higher --limit' : 'a longer --since'}`
    : '';
  throw new Error(
    only
      ? `"${wanted}" is the start of ${matches.length} fingerprints, such as ${named.join(', ')}`
      : `no fault of ${window} has the fingerprint "${wanted}"${advice}`,
  );
}
