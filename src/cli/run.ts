import type { Paint } from '../describe/terminal.js';
import type { Command } from './command.js';
import { type Fault, Faults } from './faults.js';
import { InDepth } from './in-depth.js';
import { depthAsJson, depthOf, jsonOf, listOf } from './output.js';
import type { Progress } from './progress.js';
import type { FoundRequest } from './requests.js';
import { type Search, searchJaeger } from './search.js';

const FINGERPRINTS_NAMED = 5;

/** Reads Jaeger, and gives what is to be printed. */
export async function runFaults(
  command: Command,
  paint: Paint,
  progress: Progress,
): Promise<{ text: string; search: Search }> {
  const { fingerprint: wanted, sinceMillis, json, links } = command;
  const now = Date.now();
  const window = { from: Math.max(0, now - sinceMillis), to: now };
  const read = (doing: string, onRequest: (request: FoundRequest) => void): Promise<Search> =>
    searchJaeger(command, window, {
      onRequest,
      onProgress: (count) => progress.show(doing, count),
    });

  const faults = new Faults(window);
  let inDepth: InDepth | undefined;
  const search = await read('Reading', (request) => {
    faults.add(request);
    // If a second fingerprint begins so too, nothing is shown.
    const match =
      wanted && request.failures.find(({ fingerprint }) => fingerprint.startsWith(wanted));
    if (match) inDepth ??= new InDepth(match.fingerprint);
    inDepth?.gather(request);
  });
  const all = faults.list(links);
  if (!wanted) return { text: json ? jsonOf(all) : listOf(all, search, command, paint), search };

  const fault = onlyMatch(all, wanted, command, search);
  await read('Comparing', (request) => inDepth?.compare(request, fault.newIn !== null));
  const depth = (inDepth as InDepth).result();
  return {
    text: json ? jsonOf(depthAsJson(fault, depth)) : depthOf(fault, depth, command, paint),
    search,
  };
}

function onlyMatch(
  faults: readonly Fault[],
  wanted: string,
  { since }: Command,
  { wasCut }: Search,
): Fault {
  const matches = faults.filter(({ fingerprint }) => fingerprint.startsWith(wanted));
  const [only, other] = matches;
  if (only && !other) return only;
  const named = matches.slice(0, FINGERPRINTS_NAMED).map(({ fingerprint }) => fingerprint);
  throw new Error(
    only
      ? `"${wanted}" is the start of ${matches.length} fingerprints, such as ${named.join(', ')}`
      : `no fault of the last ${since} has the fingerprint "${wanted}"; try ${wasCut ? 'a higher --limit' : 'a longer --since'}`,
  );
}
