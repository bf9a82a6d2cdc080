const ANSI = { red: 31, green: 32, yellow: 33, cyan: 36, bold: 1, dim: 2 } as const;
// Controls, line separators, and the marks that reorder text on screen.
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u061C\u200E\u200F\u202A-\u202E\u2066-\u2069]/gu;

/** Gives a text a colour, or leaves it as it is. */
export type Paint = (colour: keyof typeof ANSI, text: string) => string;

/** Paints with ANSI colours, if they are wanted. */
export function painter(color: boolean): Paint {
  return (colour, text) => (color ? `\u001B[${ANSI[colour]}m${text}\u001B[0m` : text);
}

/** A text on one line, with nothing in it that a terminal would act on. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (char) =>
    char === '\n' ? '\\n' : `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
