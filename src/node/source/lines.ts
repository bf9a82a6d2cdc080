/** Where a line, counted from 0, begins in the text that was split into `lines`. */
export function offsetOfLine(lines: readonly string[], line: number): number {
  return lines.slice(0, line).reduce((sum, { length }) => sum + length + 1, 0);
}
