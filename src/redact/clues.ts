import { folded, literalsOf } from './literals.js';

const ASCII = 128;
const MAX_LITERAL = 10;
const FOUND = 0xffff;

/**
 * A cheap test for whether any of some patterns can match in a text. It looks for their literal parts,
 * at a fraction of the cost of running them, and most texts have none.
 */
export class Clues {
  /** An Aho-Corasick automaton: a state and a character give the next state, or `FOUND`. */
  readonly #steps: Uint16Array;
  /** The column of each character. A character with none is passed over. */
  readonly #columns = new Uint8Array(ASCII);
  readonly #width: number;

  /** @param ignored - Characters that may stand anywhere within a literal. */
  constructor(sources: readonly string[], ignored?: RegExp) {
    const starts = sources.flatMap(literalsOf).map((text) => text.slice(0, MAX_LITERAL));
    const literals = [...new Set(starts)];
    // Column 1 is for the characters of no literal.
    const alphabet = ['', '', ...new Set(literals.join(''))];
    this.#width = alphabet.length;
    for (let code = 0; code < ASCII; code++) {
      const char = String.fromCharCode(code);
      if (!ignored?.test(char)) this.#columns[code] = Math.max(1, alphabet.indexOf(folded(char)));
    }

    this.#steps = new Uint16Array((literals.join('').length + 1) * this.#width);
    let states = 1;
    for (const literal of literals) {
      let state = 0;
      for (let at = 0; at < literal.length && state !== FOUND; at++) {
        const step = state * this.#width + alphabet.indexOf(literal.charAt(at));
        state = at === literal.length - 1 ? FOUND : this.#steps[step] || states++;
        this.#steps[step] = state;
      }
    }
    addFallbacks(this.#steps, this.#width);
  }

  /** Whether a text holds one of the literals. If not, none of the patterns matches in it. */
  areIn(text: string): boolean {
    const steps = this.#steps;
    const columns = this.#columns;
    const width = this.#width;
    for (let at = 0, state = 0, end = text.length; at < end; at++) {
      const code = text.charCodeAt(at);
      const column = code < ASCII ? (columns[code] as number) : 1;
      if (column === 0) continue;
      state = steps[state * width + column] as number;
      if (state === FOUND) return true;
    }
    return false;
  }
}

/** Where a literal breaks off, the search goes on from the longest end of it that begins another. */
function addFallbacks(steps: Uint16Array, width: number): void {
  const states = [0];
  const fallbacks = [0];
  for (const [at, state] of states.entries()) {
    for (let column = 1; column < width; column++) {
      const next = steps[state * width + column] as number;
      const otherwise = at && (steps[(fallbacks[at] as number) * width + column] as number);
      if (next === 0 || otherwise === FOUND) steps[state * width + column] = otherwise;
      else if (next !== FOUND) {
        states.push(next);
        fallbacks.push(otherwise);
      }
    }
  }
}
