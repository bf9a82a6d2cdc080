import { read } from '../base/values.js';
import { warn, warnThrown } from '../guard/diagnostics.js';

/** A quarter of the SDK's default queue, which leaves room for three more spans an item. */
const ITEMS_BETWEEN_PAUSES = 500;
const ITEMS_BETWEEN_CLOCK_READS = 16;
const MS_BETWEEN_TURNS = 20;
const FLUSH_PATIENCE_MS = 3000;
/** After a flush goes wrong, the job runs this many times as long as it waited before the next. */
const BACKOFF = 10;

/** Keeps a job of quick items from starving the event loop and overrunning the span exporter. */
export class Pacer {
  readonly #flush: (() => unknown) | undefined;
  #items = 0;
  #lastTurn = performance.now();
  #flushing = false;
  #noFlushBefore = 0;

  constructor(flush: (() => unknown) | undefined) {
    this.#flush = flush;
  }

  /** Counts an item, and gives a promise to wait for if it is time to pause. */
  afterItem(): Promise<void> | undefined {
    this.#items++;
    if (this.#items % ITEMS_BETWEEN_PAUSES === 0) return this.#pause(true);
    const overdue =
      this.#items % ITEMS_BETWEEN_CLOCK_READS === 0 &&
      performance.now() - this.#lastTurn > MS_BETWEEN_TURNS;
    return overdue ? this.#pause(false) : undefined;
  }

  /** Waits for the exporter, but not for long. One that hangs is not asked again until it answers. */
  async flush(): Promise<void> {
    const flush = this.#flush;
    if (!flush || this.#flushing) return;
    const started = performance.now();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const patience = new Promise<false>((resolve) => {
      timer = setTimeout(() => {
        warn(
          `flush took over ${FLUSH_PATIENCE_MS} ms; the batch goes on, and spans may be dropped`,
        );
        resolve(false);
      }, FLUSH_PATIENCE_MS);
    });
    const worked = await Promise.race([this.#call(flush), patience]);
    clearTimeout(timer);
    const now = performance.now();
    if (!worked) this.#noFlushBefore = now + (now - started) * BACKOFF;
  }

  async #call(flush: () => unknown): Promise<boolean> {
    this.#flushing = true;
    try {
      await flush();
      return true;
    } catch (thrown) {
      warnThrown('flush', thrown);
      return false;
    } finally {
      this.#flushing = false;
    }
  }

  async #pause(flush: boolean): Promise<void> {
    if (flush && performance.now() >= this.#noFlushBefore) await this.flush();
    const soon = (read(globalThis, 'setImmediate') ?? setTimeout) as (run: () => void) => void;
    await new Promise<void>((resolve) => soon(resolve));
    this.#lastTurn = performance.now();
  }
}
