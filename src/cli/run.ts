import type { Paint } from '../describe/terminal.js';
import type { Counts, Coverage, FaultCounts } from '../tracker/analysis/counts.js';
import { depthOf } from '../tracker/analysis/depth.js';
import { listExpected } from '../tracker/analysis/expected.js';
import { type Fault, listFaults } from '../tracker/analysis/faults.js';
import { isResolved, type KnownFault } from '../tracker/analysis/known-faults.js';
import { judge, type Release } from '../tracker/analysis/verdict.js';
import { counted } from '../tracker/counted.js';
import { depthAsJson, faultAsJson, jsonOf, verdictAsJson } from '../tracker/json.js';
import { readKnownFaults } from '../tracker/stores/known-faults-file.js';
import { openStore } from '../tracker/stores/open-store.js';
import type { Query, Store } from '../tracker/stores/store.js';
import { depthText } from '../tracker/terminal/fault-depth.js';
import { closingLines, expectedText, listText } from '../tracker/terminal/fault-list.js';
import { verdictText } from '../tracker/terminal/verdict.js';
import type { View } from '../tracker/terminal/view.js';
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

interface Run {
  readonly store: Store;
  readonly counts: Counts;
  readonly known: readonly KnownFault[];
  readonly faults: readonly Fault[];
  readonly view: View;
  readonly json: boolean;
}

/** An answer, and the lines that follow it. */
type Answer = Pick<Output, 'text'> & Partial<Output> & { readonly closing?: readonly string[] };

/** Asks the store, and gives what is to be printed. */
export async function runCommand(
  command: Command,
  paint: Paint,
  progress: Progress,
): Promise<Output> {
  const { asks, json } = command;
  const known = command.known ? await readKnownFaults(command.known) : [];
  const store = await openStore(command.store, queryOf(command, known), (...how) =>
    progress.show(...how),
  );
  try {
    const counts = await store.count();
    const { faults, undecided } = listFaults(counts, known);
    const run = { store, counts, known, faults, view: { ...command.view, paint }, json };
    const { text, closing = [], notes = [], exitCode = 0 } = await answer(asks, run);
    const all = [
      ...counts.coverage.notes,
      ...counts.coverage.doubts,
      ...undecided.map(undecidedNote),
      ...notes,
    ];
    // JSON has no room for closing lines, so beside it they go to stderr.
    return json || closing.length === 0
      ? { text, notes: [...all, ...closing], exitCode }
      : { text: `${text}\n\n${closing.join('\n')}`, notes: all, exitCode };
  } finally {
    store.close();
  }
}

function queryOf({ filter, asks }: Command, known: readonly KnownFault[]): Query {
  const startsOf = (lines: readonly KnownFault[]): string[] => lines.map(({ start }) => start);
  const resolved = startsOf(known.filter(isResolved));
  const fault = asks.for === 'fault' ? asks.start : undefined;
  // Of two lines for one fault, the last holds.
  const isIgnored = (line: KnownFault, at: number): boolean =>
    !isResolved(line) &&
    !known.some(
      (later, index) =>
        index > at &&
        isResolved(later) &&
        (later.start.startsWith(line.start) || line.start.startsWith(later.start)),
    );
  return {
    ...filter,
    ignored: startsOf(known.filter(isIgnored)),
    watched: fault ? [...resolved, fault] : resolved,
    fault,
  };
}

function answer(asks: Command['asks'], run: Run): Answer | Promise<Answer> {
  if (asks.for === 'verdict') return verify(asks.release, run);
  if (asks.for === 'fault') return showFault(asks.start, run);
  return asks.for === 'expected' ? showExpected(run) : showFaults(run);
}

function showFaults(run: Run): Answer {
  const { counts, faults, view, json } = run;
  const listed = faults.filter(({ status }) => status !== 'ignored');
  const text = json
    ? jsonOf(listed.map((fault) => faultAsJson(fault, view.links)))
    : listText(listed, counts.coverage, view, listed.length < faults.length);
  return { text, closing: closingOf(run) };
}

function showExpected({ counts, view, json }: Run): Answer {
  const expected = listExpected(counts);
  return { text: json ? jsonOf(expected) : expectedText(expected, counts.coverage, view) };
}

async function showFault(
  start: string,
  { store, counts, faults, view, json }: Run,
): Promise<Answer> {
  const fault = onlyMatch(faults, start, view, counts.coverage);
  const own = counts.faults.find(
    ({ fingerprint }) => fingerprint === fault.fingerprint,
  ) as FaultCounts;
  // All that came with the version in which it is new, such as its hosts, would stand out against the earlier ones.
  const versions =
    fault.newIn === null ? undefined : new Set(own.byOperation.map(({ version }) => version));
  const depth = depthOf(own, await store.details(versions));
  return {
    text: json ? jsonOf(depthAsJson(fault, depth, view.links)) : depthText(fault, depth, view),
  };
}

function verify(release: Release, run: Run): Answer {
  const { counts, known, view, json } = run;
  const { isWhole, traceCount } = counts.coverage;
  const verdict = judge(counts, release, known);
  const sampled = `This rests on a sample of ${counted(traceCount, 'trace')}. Raise --limit to find rarer faults.`;
  return {
    text: json ? jsonOf(verdictAsJson(verdict)) : verdictText(verdict, view),
    closing: closingOf(run),
    notes: isWhole ? [] : [sampled],
    exitCode: EXIT_CODES[verdict.verdict],
  };
}

function closingOf({ counts, faults }: Run): string[] {
  const ignored = faults.filter(({ status }) => status === 'ignored');
  return closingLines(ignored, listExpected(counts), counts.coverage);
}

function undecidedNote(fingerprint: string): string {
  return `Cannot tell whether the failures of ${fingerprint} are later than the version that resolved it. Write "resolved at" with a time.`;
}

function onlyMatch(
  faults: readonly Fault[],
  wanted: string,
  { since }: View,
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
