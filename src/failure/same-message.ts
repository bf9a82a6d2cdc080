// The one rule by which a message is taken for an earlier one. A string, a copy of an error and the
// status of a span have no identity, so what they say is all the evidence there is.

/** A wrapper puts `words: ` before a message, and Knex `query - `. */
const SEPARATORS = [': ', ' - '];

/** What a later message has put before an earlier one, without the separator. Nothing, if it is another. */
export function wordsBefore(later: string, earlier: string): string | undefined {
  if (!later.endsWith(earlier)) return undefined;
  const start = later.slice(0, later.length - earlier.length);
  if (!start) return '';
  const separator = SEPARATORS.find((each) => start.endsWith(each));
  return separator && start.slice(0, -separator.length);
}

/** Whether a message is an earlier one, perhaps with words before it. */
export function restates(later: string, earlier: string): boolean {
  return wordsBefore(later, earlier) !== undefined;
}

/** Whether a logger has printed a message: consola puts its own words before it, and tslog the error's fields after. */
export function isPrintedAs(message: string, printed: string): boolean {
  return printed.endsWith(` ${message}`) || printed.startsWith(`${message}, `);
}
