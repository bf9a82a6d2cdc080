/** A copy of a text. The text itself may be a slice, which keeps the whole of a huge string alive. */
export function detached(text: string): string {
  // The engine must copy a joined string before it can slice it.
  return ` ${text}`.slice(1);
}
