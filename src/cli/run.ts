import type { Paint } from '../describe/terminal.js';
import { listExpected } from '../tracker/analysis/expected.js';
import { judge, type Release } from '../tracker/analysis/verdict.js';
import { type Counted, countIn, faultIn } from '../tracker/answers.js';
import { counted } from '../tracker/counted.js';
import { depthAsJson, jsonOf, listAsJson, verdictAsJson } from '../tracker/json.js';
import { readKnownFaults } from '../tracker/stores/known-faults-file.js';
import { openSnapshot, openStore } from '../tracker/stores/open-store.js';
import type { OnProgress } from '../tracker/stores/store.js';
import { depthText } from '../tracker/terminal/fault-depth.js';
import { closingLines, expectedText, listText } from '../tracker/terminal/fault-list.js';
import { verdictText } from '../tracker/terminal/verdict.js';
import type { View } from '../tracker/terminal/view.js';
import type { QueryCommand } from './command.js';

const EXIT_CODES = { pass: 0, fail: 3, unknown: 4 };

/** What a command has to say: its result for stdout, and what the reader must know for stderr. */
export interface Output {
  readonly text: string;
  readonly notes: readonly string[];
  readonly exitCode: number;
}

interface Run extends Counted {
  readonly view: View;
  readonly json: boolean;
}

/** An answer, and the lines that follow it. */
type Answer = Pick<Output, 'text'> & Partial<Output> & { readonly closing?: readonly string[] };

/** Asks the store, and gives what is to be printed. */
export async function runCommand(
  command: QueryCommand,
  paint: Paint,
  onProgress: OnProgress,
): Promise<Output> {
  const { asks, filter, html: path, minRequests } = command;
  const known = command.known ? await readKnownFaults(command.known) : [];
  const query = { ...filter, known, fault: asks.for === 'fault' ? asks.start : undefined };
  const snapshot = path ? await openSnapshot(command.store, filter, onProgress) : undefined;
  const store = await (snapshot?.open(query) ?? openStore(command.store, query, onProgress));
  try {
    const counted = await countIn(store, known);
    const output = await outputOf(command, counted, paint);
    if (!path || !snapshot) return output;
    const { writeReport } = await import('../tracker/page-data/report.js');
    await writeReport(counted, {
      path,
      minRequests,
      source: { ...command.source, readAt: Date.now() },
      opensWith: { releases: asks.for === 'verdict', fault: query.fault },
      countFor: async (fault) => countIn(await snapshot.open({ ...query, fault }), known),
    });
    return { ...output, notes: [...output.notes, `The report is in ${path}.`] };
  } finally {
    store.close();
    snapshot?.close();
  }
}

async function outputOf(command: QueryCommand, counted: Counted, paint: Paint): Promise<Output> {
  const { json, flags, source } = command;
  const run = {
    ...counted,
    view: { links: source.links, since: source.since, flags, paint },
    json,
  };
  const { text, closing = [], notes = [], exitCode = 0 } = await answer(command, run);
  const all = [...counted.notes, ...notes];
  // JSON has no room for closing lines, so beside it they go to stderr.
  return json || closing.length === 0
    ? { text, notes: [...all, ...closing], exitCode }
    : { text: `${text}\n\n${closing.join('\n')}`, notes: all, exitCode };
}

function answer(
  { asks, filter: { services }, minRequests }: QueryCommand,
  run: Run,
): Answer | Promise<Answer> {
  if (asks.for === 'verdict') return verify({ version: asks.version, services, minRequests }, run);
  if (asks.for === 'fault') return showFault(asks.start, run);
  return asks.for === 'expected' ? showExpected(run) : showFaults(run);
}

function showFaults(run: Run): Answer {
  const { counts, faults, view, json } = run;
  const listed = faults.filter(({ status }) => status !== 'ignored');
  const text = json
    ? jsonOf(listAsJson(faults, view.links))
    : listText(listed, counts.coverage, view, listed.length < faults.length);
  return { text, closing: closingOf(run) };
}

function showExpected({ counts, view, json }: Run): Answer {
  const expected = listExpected(counts);
  return { text: json ? jsonOf(expected) : expectedText(expected, counts.coverage, view) };
}

async function showFault(start: string, run: Run): Promise<Answer> {
  const { view, json } = run;
  const { fault, depth } = await faultIn(run, start, view.since);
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
