const ASCII = 128;
/** Past as many lists, some share a bit. A rule then only runs more often than it must. */
const BITS = 31;
/** The column of all characters that are in no clue. */
const OTHER = 0;

/** The bit that stands for the list of clues at an index. */
export function bitOf(index: number): number {
  return 1 << (index % BITS);
}

/**
 * The one cheap test before the rules: it finds which of them have a clue in a text, in a single pass.
 * Case does not count, and each digit reads as `0`.
 */
export class Clues {
  /** An Aho-Corasick automaton: a state and the column of a character give the next state. */
  readonly #steps: Uint16Array;
  /** For each state, the bits of the lists that have a clue which ends there. */
  readonly #found: Int32Array;
  readonly #columns = new Uint8Array(ASCII);
  readonly #width: number;

  constructor(lists: readonly (readonly string[])[]) {
    const letters = folded(lists.flat().join(''));
    const alphabet = ['', ...new Set(letters)];
    this.#width = alphabet.length;
    for (let code = 0; code < ASCII; code++)
      this.#columns[code] = Math.max(OTHER, alphabet.indexOf(folded(String.fromCharCode(code))));

    this.#steps = new Uint16Array((letters.length + 1) * this.#width);
    this.#found = new Int32Array(letters.length + 1);
    let states = 1;
    for (const [index, clues] of lists.entries()) {
      for (const clue of clues) {
        let state = 0;
        for (const letter of folded(clue)) {
          const step = state * this.#width + alphabet.indexOf(letter);
          state = this.#steps[step] ||= states++;
        }
        this.#found[state] = (this.#found[state] as number) | bitOf(index);
      }
    }
    this.#addFallbacks();
  }

  /** The bits of the lists of which a text holds a clue. */
  in(text: string): number {
    const steps = this.#steps;
    const columns = this.#columns;
    const ends = this.#found;
    const width = this.#width;
    let found = 0;
    for (let at = 0, state = 0, end = text.length; at < end; at++) {
      const code = text.charCodeAt(at);
      state = steps[state * width + (code < ASCII ? (columns[code] as number) : OTHER)] as number;
      found |= ends[state] as number;
    }
    return found;
  }

  /** Where a clue breaks off, the search goes on from the longest end of it that begins another. */
  #addFallbacks(): void {
    const [steps, found, width] = [this.#steps, this.#found, this.#width];
    const states = [0];
    const fallbacks = [0];
    for (const [at, state] of states.entries()) {
      const fallback = fallbacks[at] as number;
      found[state] = (found[state] as number) | (found[fallback] as number);
      for (let column = OTHER + 1; column < width; column++) {
        const next = steps[state * width + column] as number;
        const otherwise = at && (steps[fallback * width + column] as number);
        if (next === 0) steps[state * width + column] = otherwise;
        else {
          states.push(next);
          fallbacks.push(otherwise);
        }
      }
    }
  }
}

function folded(text: string): string {
  return text.toLowerCase().replace(/\d/g, '0');
}
