import { type Hooks, settings } from '../../base/settings.js';
import { findLiterals, type Literal, type Literals } from './code-secrets.js';

const LINE_FEED = 10;

/** The text of a file of code. It stays outside the heap, and only the lines that are asked for come in. */
export class SourceText {
  readonly #bytes: Buffer;
  #lineStarts: Uint32Array | undefined;
  #literals: { readonly all: Literals; readonly under: Hooks } | undefined;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  /** Its length in bytes, in which all offsets count. */
  get size(): number {
    return this.#bytes.length;
  }

  get lineCount(): number {
    return this.#starts().length;
  }

  /** Where a line, counted from 0, begins. Past the last, that is after the end. */
  startOf(line: number): number {
    return this.#starts()[line] ?? this.size + 1;
  }

  /** A line, counted from 0. One that is not there is empty. */
  line(line: number): string {
    return this.slice(this.startOf(line), this.startOf(line + 1) - 1);
  }

  slice(start: number, end: number): string {
    return this.#bytes.toString('utf8', start, end);
  }

  /** The literals and comments that lie between two offsets, in whole or in part. The text is tokenized once. */
  literalsWithin(from: number, to: number): Literal[] {
    const [now, known] = [settings(), this.#literals?.under];
    if (!known || known.redactKeys !== now.redactKeys || known.keepKeys !== now.keepKeys)
      this.#literals = { all: findLiterals(this.#bytes.toString('latin1')), under: now };
    return this.#literals?.all.within(from, to) ?? [];
  }

  #starts(): Uint32Array {
    if (!this.#lineStarts) {
      const bytes = this.#bytes;
      let count = 1;
      for (let at = 0; at < bytes.length; at++) if (bytes[at] === LINE_FEED) count++;
      this.#lineStarts = new Uint32Array(count);
      for (let at = 0, line = 1; line < count; at++)
        if (bytes[at] === LINE_FEED) this.#lineStarts[line++] = at + 1;
    }
    return this.#lineStarts;
  }
}
