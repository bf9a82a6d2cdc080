const EMAIL = /(?<![\w.+-])[\w.+-]+@[\w.-]+/g;
// A word with a digit, a long run of hex, or the mixed case of a random id; or several in a row.
const ID = String.raw`(?<![\w-])(?=[\w-]*\d|[a-f-]{16,}(?![\w-])|(?=[\w-]{16})(?:[a-z_-]*[A-Z]){6})[\w-]+`;
const IDS = /* @__PURE__ */ new RegExp(`(?:::)?${ID}(?:[.:, ]{1,3}${ID})*`, 'g');
const DIRECTORIES =
  /(?<=['"])(?:file:|[A-Za-z]:)?[\\/][^'"\n]*[\\/](?=[^\\/#])|(?<!\S)(?:file:|[A-Za-z]:)?[\\/]\S*[\\/](?=[^\s\\/#])/g;

/** A message without what differs between occurrences and machines. */
export function templateOf(message: string): string {
  return message.replace(EMAIL, '#').replace(IDS, '#').replace(DIRECTORIES, '');
}
