import { counted } from '../tracker/counted.js';

/** A terminal's line is rewritten often. A file or a pipe gets a new one seldom. */
const MILLIS_BETWEEN = { terminal: 500, other: 30_000 };

/** Tells on stderr how far a long reading has come. */
export class Progress {
  readonly #isTerminal = process.stderr.isTTY === true;
  #shownAt = performance.now();
  #isOnScreen = false;

  show(doing: string, count: number, unit: string): void {
    const now = performance.now();
    if (now - this.#shownAt < MILLIS_BETWEEN[this.#isTerminal ? 'terminal' : 'other']) return;
    this.#shownAt = now;
    this.clear();
    this.#isOnScreen = this.#isTerminal;
    process.stderr.write(`${doing}: ${counted(count, unit)}${this.#isTerminal ? '' : '\n'}`);
  }

  clear(): void {
    if (this.#isOnScreen) process.stderr.write('\r\u001B[K');
    this.#isOnScreen = false;
  }
}
