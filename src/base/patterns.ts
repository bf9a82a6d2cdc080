/** A row of a table of patterns. `npm run check:patterns` holds each to linear time. */
export interface Rule {
  readonly name: string;
  readonly pattern: RegExp;
}

/** A rule that is tried only on a text with one of its clues. */
export interface RuleWithClues extends Rule {
  /** Plain texts, of which each text that the rule changes holds one. Case does not count, and `0` is any digit. */
  readonly clues: readonly string[];
}

/** The source of a pattern that matches where any of these does. */
export function either(patterns: readonly RegExp[]): string {
  return patterns.map(({ source }) => source).join('|');
}

/** Runs a sticky or global pattern from `index`. */
export function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}
