import { isAbsolute, relative } from 'node:path';
import { painter, printable } from '../../describe/terminal.js';
import { cutMessage } from '../../redact/text.js';
import { type Fault, listFaults } from '../../tracker/analysis/faults.js';
import { faultIn } from '../../tracker/answers.js';
import { counted } from '../../tracker/counted.js';
import type { Server } from '../../tracker/server/server.js';
import type { Changes } from '../../tracker/stores/live/live-store.js';
import { traceText } from '../../tracker/terminal/trace-tree.js';

const MAX_TREES = 5;
/** A fault that goes on is told of no more often. */
const REPEAT_MILLIS = 5000;
const MAX_TITLE = 120;

/** Prints the trace of each fault when it first occurs in this run, and a line when it occurs again. */
export class FaultPrinter {
  /** Whether the program has sent anything. */
  hasTraces = false;
  readonly #startedAt = Date.now();
  readonly #paint = painter(process.stderr.isTTY === true && !process.env.NO_COLOR);
  /** By fingerprint: the time of the failure that was last told of, and its trace. */
  readonly #printed = new Map<string, { readonly time: number; readonly traceId: string }>();
  /** The spans above a failure end after it, so it waits for one more interval. */
  #waiting: readonly Fault[] = [];

  async take({ counts }: Changes, server: Server): Promise<void> {
    this.hasTraces ||= counts.requests.some(({ last }) => last >= this.#startedAt);
    const due = this.#waiting;
    this.#waiting = listFaults(counts, await server.store.known()).faults.filter(
      ({ status, lastSeen }) => status !== 'ignored' && Date.parse(lastSeen) >= this.#startedAt,
    );
    const fresh = due.filter(({ fingerprint }) => !this.#printed.has(fingerprint));
    for (const fault of due.filter((fault) => this.#isRepeat(fault)).slice(0, MAX_TREES))
      this.#printRepeat(fault);
    for (const fault of fresh) this.#notePrinted(fault);
    const drawn = new Set<string>();
    for (const fault of fresh
      .slice(0, MAX_TREES)
      .sort((a, b) => a.lastSeen.localeCompare(b.lastSeen)))
      await this.#printTrace(fault, server, drawn);
    if (fresh.length > MAX_TREES)
      console.error(`And ${counted(fresh.length - MAX_TREES, 'more new fault')}: ${server.url}/\n`);
  }

  #isRepeat({ fingerprint, lastSeen, traceId }: Fault): boolean {
    const last = this.#printed.get(fingerprint);
    return !!last && traceId !== last.traceId && Date.parse(lastSeen) >= last.time + REPEAT_MILLIS;
  }

  #notePrinted({ fingerprint, lastSeen, traceId }: Fault): void {
    this.#printed.set(fingerprint, { time: Date.parse(lastSeen), traceId });
  }

  #printRepeat(fault: Fault): void {
    const [{ type, message, places }, paint] = [fault, this.#paint];
    const place = places[0] ? `  ${nameOfFile(places[0].file)}:${places[0].line}` : '';
    const title = printable(cutMessage(`${type}: ${message}`, MAX_TITLE));
    console.error(`${paint('red', '✗')} again: ${title}${paint('dim', printable(place))}`);
    this.#notePrinted(fault);
  }

  /** @param drawn - The traces that have just been printed. One may have several faults. */
  async #printTrace(
    { fingerprint, traceId }: Fault,
    { store, settings, url }: Server,
    drawn: Set<string>,
  ): Promise<void> {
    const link = `→ ${url}/faults/${encodeURIComponent(fingerprint)}`;
    if (traceId && drawn.has(traceId)) return console.error(`${link}\n`);
    drawn.add(traceId);
    const { failedTrace } = (
      await faultIn(await store.count(settings.filter, fingerprint), fingerprint, undefined)
    ).details;
    const tree = traceText(
      failedTrace?.spans ?? [],
      { paint: this.#paint, nameOfFile },
      failedTrace?.spanId,
    );
    console.error(`\n${tree}\n${link}\n`);
  }
}

/** A file of the project is named from its folder. */
function nameOfFile(path: string): string {
  const within = isAbsolute(path) ? relative('', path) : path;
  return within.startsWith('..') ? path : within;
}
