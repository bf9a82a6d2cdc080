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

/** Whether two messages differ only in words with a digit, and so are sure to have one template. */
export function differOnlyInIds(first: string, second: string): boolean {
  let at = 0;
  let other = 0;
  while (at < first.length || other < second.length) {
    if (charAt(first, at) === charAt(second, other)) {
      at++;
      other++;
    } else {
      const end = endOfId(first, at);
      const otherEnd = endOfId(second, other);
      if (!end || !otherEnd || (end === at && otherEnd === other)) return false;
      at = end;
      other = otherEnd;
    }
  }
  return true;
}

/** Where the word that has or ends at `at` ends, if it has a digit. Otherwise 0. */
function endOfId(text: string, at: number): number {
  let end = at;
  while (isInWord(charAt(text, end - 1))) end--;
  let hasDigit = false;
  for (let char = charAt(text, end); isInWord(char); char = charAt(text, ++end)) {
    hasDigit ||= char >= 0x30 && char <= 0x39;
  }
  return hasDigit ? end : 0;
}

/** Reading past either end with `charCodeAt` would cost the caller its optimised code. */
function charAt(text: string, at: number): number {
  return at >= 0 && at < text.length ? text.charCodeAt(at) : -1;
}

/** `[\w-]`, for a character's code. */
function isInWord(char: number): boolean {
  const lower = char | 0x20;
  return (
    (char >= 0x30 && char <= 0x39) ||
    (lower >= 0x61 && lower <= 0x7a) ||
    char === 0x5f ||
    char === 0x2d
  );
}
