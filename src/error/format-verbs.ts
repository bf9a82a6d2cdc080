// The verbs of Go's `fmt`, as `errorf` takes them.

import { isError, quietly, typeNameOf } from '../base/values.js';
import { messageOf } from '../tree/message.js';

/**
 * A verb, with its flags, width and precision. Go's flag of a space is left out, so that `100% sure` stays
 * text.
 */
export const VERB = /(%[-+#0]{0,4}\d{0,3}(?:\.\d{0,2})?[wsdvqxXobcUeEfFgGtTp]|%%)/;
const PARTS = /^%([-+#0]{0,4})(\d{0,3})(?:\.(\d{0,2}))?(.)$/;
const RADIXES: Readonly<Record<string, number>> = { x: 16, o: 8, b: 2 };
const DEFAULT_PRECISION = 6;

/** What a verb makes of a value. One that does not suit the value shows it as `%v` does. */
export function formatValue(verb: string, value: unknown): string {
  const [, flags = '', width, precision, letter = 'v'] = PARTS.exec(verb) ?? [];
  const digits = precision === undefined ? undefined : Number(precision);
  const text = quietly(() => convert(letter, value, digits)) ?? messageOf(value);
  if (!width) return text;
  if (flags.includes('-')) return text.padEnd(Number(width));
  const hasZeros = flags.includes('0') && !text.startsWith('-');
  return text.padStart(Number(width), hasZeros ? '0' : ' ');
}

function convert(letter: string, value: unknown, digits: number | undefined): string | undefined {
  if (letter === 'q') return JSON.stringify(messageOf(value));
  if (letter === 'T') return isError(value) ? typeNameOf(value) : typeof value;
  if (typeof value !== 'number' && typeof value !== 'bigint') return undefined;
  const radix = RADIXES[letter.toLowerCase()];
  if (radix) return letter === 'X' ? value.toString(radix).toUpperCase() : value.toString(radix);
  if (letter === 'c') return String.fromCodePoint(Number(value));
  if (/[fF]/.test(letter)) return Number(value).toFixed(digits ?? DEFAULT_PRECISION);
  if (/[eE]/.test(letter)) return Number(value).toExponential(digits ?? DEFAULT_PRECISION);
  return undefined;
}
