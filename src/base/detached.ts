/**
 * A copy of a text in one piece. The text itself may be a slice, which keeps the whole of a huge string
 * alive, or be joined of parts, which an exporter reads several times slower.
 */
export function detached(text: string): string {
  // Of all ways to build a string, only this one always copies.
  return [text.slice(0, 1), text.slice(1)].join('');
}
