/** A row of a table of patterns. A pattern takes time linear in the text. */
export interface Rule {
  readonly name: string;
  readonly pattern: RegExp;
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
