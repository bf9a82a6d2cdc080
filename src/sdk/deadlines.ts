import { ROOT_CONTEXT } from '@opentelemetry/api';
import { read } from '../base/values.js';
import { within } from '../guard/contexts.js';

interface ProcessEvents {
  on?(event: 'beforeExit', listener: () => void): void;
  off?(event: 'beforeExit', listener: () => void): void;
}

/** One listener serves all processors, since Node warns of more than ten. */
const atExit = /* @__PURE__ */ new Set<() => void>();

function runAtExit(): void {
  for (const run of atExit) run();
}

/** Things that wait for the same time, oldest first, on one timer that keeps no process alive. */
export class Deadlines<T> {
  readonly #due = new Map<T, number>();
  readonly #wait: number;
  readonly #onDue: (item: T) => void;
  readonly #onExit: () => void;
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** @param onExit - Called if the process is about to end while something waits. */
  constructor(wait: number, onDue: (item: T) => void, onExit: () => void) {
    this.#wait = wait;
    this.#onDue = onDue;
    this.#onExit = onExit;
  }

  /** What waits, oldest first. */
  items(): IterableIterator<T> {
    return this.#due.keys();
  }

  /** Starts the wait of an item, unless it waits already. */
  add(item: T): void {
    if (!this.#due.has(item)) this.#due.set(item, performance.now() + this.#wait);
    if (this.#timer === undefined) this.#arm(this.#wait);
  }

  /** The timer runs on: in an outage, setting it anew for each request would cost more. */
  delete(item: T): void {
    this.#due.delete(item);
  }

  #arm(delay: number): void {
    // A timer keeps the Context in which it was set, and so the spans of some request.
    this.#timer = within(ROOT_CONTEXT, (millis) => setTimeout(() => this.#fire(), millis), delay);
    (this.#timer as { unref?(): void }).unref?.();
    if (atExit.size === 0) processEvents()?.on?.('beforeExit', runAtExit);
    atExit.add(this.#onExit);
  }

  #fire(): void {
    const now = performance.now();
    for (const [item, due] of this.#due) {
      if (due > now) break;
      this.#due.delete(item);
      this.#onDue(item);
    }
    this.#timer = undefined;
    atExit.delete(this.#onExit);
    if (atExit.size === 0) processEvents()?.off?.('beforeExit', runAtExit);
    const [next] = this.#due.values();
    if (next !== undefined) this.#arm(Math.ceil(next - now));
  }
}

function processEvents(): ProcessEvents | undefined {
  return read(globalThis, 'process') as ProcessEvents | undefined;
}
