// Reads from a pattern the literal texts of which each of its matches must hold one.

/** What is known of the texts that a part of a pattern matches. */
interface Literals {
  /** All of them, if they are few. */
  readonly exact: string[] | undefined;
  /** Each of them holds one of these. */
  readonly required: string[];
}

const PIECE = /\((?:\?(?:<?[=!]|:))?|\[(?:\\.|[^\]])*\]|\\.|./gs;
const QUANTIFIER = /^(?:[?*+]|\{(\d+)(,\d*)?\})\??/;
const ASCII = /* @__PURE__ */ String.fromCharCode(...Array(128).keys());
const MAX_OF_A_CLASS = 7;
const MAX_LITERALS = 64;
const NOTHING: Literals = { exact: [''], required: [''] };

/** A text in lower case, with a zero for each digit. Literals are given, and compared, in this form. */
export function folded(text: string): string {
  return text.toLowerCase().replace(/\d/g, '0');
}

/** Folded texts, of which each match of a pattern's `source` holds one. */
export function literalsOf(source: string): string[] {
  let at = 0;

  function alternatives(): Literals {
    const all = [sequence()];
    while (source[at++] === '|') all.push(sequence());
    const isExact = all.every(({ exact }) => exact);
    return {
      exact: isExact ? all.flatMap(({ exact }) => exact ?? []) : undefined,
      required: all.flatMap(({ required }) => required),
    };
  }

  function sequence(): Literals {
    let [run, required, isExact] = [[''], [''], true];
    const breakRun = (): void => {
      [required, run, isExact] = [rarer(required, run), [''], false];
    };
    while (at < source.length && !'|)'.includes(source.charAt(at))) {
      const { exact, required: own } = atom();
      const [quantifier = '', count, range] = QUANTIFIER.exec(source.slice(at)) ?? [];
      at += quantifier.length;
      const isOptional = quantifier.startsWith('?');
      const times = count ? Number(count) : quantifier.startsWith('*') ? 0 : 1;
      if (times > 0 && !isOptional) required = rarer(required, own);
      const texts = exact && isOptional ? [...exact, ''] : exact;
      for (let time = 0; texts && time < times; time++) {
        if (run.length * texts.length > MAX_LITERALS) breakRun();
        run = run.flatMap((start) => texts.map((text) => start + text));
      }
      if (!texts || range || /^[*+]/.test(quantifier)) breakRun();
    }
    return { exact: isExact ? run : undefined, required: rarer(required, run) };
  }

  function atom(): Literals {
    PIECE.lastIndex = at;
    const piece = PIECE.exec(source)?.[0] ?? '';
    at += piece.length;
    if (piece.startsWith('(')) {
      const group = alternatives();
      return /[=!]/.test(piece) ? NOTHING : group;
    }
    if (/^(\^|\$|\\b)$/.test(piece)) return NOTHING;
    const isClass = piece.length > 1 || piece === '.';
    const matching = isClass ? ASCII.match(new RegExp(piece, 'g'))?.join('') : piece;
    const chars = [...new Set(folded(matching ?? ASCII))];
    return chars.length > MAX_OF_A_CLASS
      ? { exact: undefined, required: [''] }
      : { exact: chars, required: chars };
  }

  return alternatives().required;
}

/** Of two sets of literals, the one whose shortest is longer. */
function rarer(first: string[], second: string[]): string[] {
  const shortest = (texts: string[]): number => Math.min(...texts.map(({ length }) => length));
  return shortest(second) > shortest(first) ? second : first;
}
