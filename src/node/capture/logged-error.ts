// Compares an error that a logger was given with what it wrote, to tell what its rules have done.

import type { AsLogged } from '../../base/between-copies.js';
import { detached } from '../../base/detached.js';
import { firstKeysOf, storedIn } from '../../base/keys.js';
import { isError, isObject, read, readText } from '../../base/values.js';
import { printable } from '../../describe/terminal.js';
import { withKnownWords, withoutWords } from '../../redact/known-words.js';
import { REDACTED } from '../../redact/mark.js';
import { cleanMessage } from '../../redact/text.js';
import { isOpaque, MAX_TEXT, messageIn } from './entry-contents.js';
import type { Output } from './hook.js';

const MAX_DEPTH = 5;
const MAX_VALUES = 1000;
const MAX_CAUSES = 8;
/** `logErrors` adds these to an entry. */
const [ADDED_MESSAGE, ADDED_FINGERPRINT] = ['exception.message', 'failure.fingerprint'];
/** What serializers put in place of a value that they do not follow. */
const NOT_FOLLOWED = /^\[(?:Circular|Object|Array)/;
const FIRST_FRAME = /\n {4}at .{1,1024}/;
const LEAST_QUOTED = 8;

/** An error in a log entry, as it stood before the logger's rules ran. They may change the entry in place. */
export class LoggedError {
  /** Its message as it is, and as `logErrors` writes it. */
  readonly #forms: readonly string[];
  /** Where it stands among the fields. An empty path says that its fields are those of the entry. */
  readonly #path: readonly string[] | undefined;
  readonly #isInMessage: boolean;
  readonly #hasAddedMessage: boolean;
  readonly #isDescribed: boolean;

  /** @param message - That of the entry. */
  constructor(
    readonly error: Error,
    fields: unknown,
    message: string,
  ) {
    const own = (readText(error, 'message') ?? '').slice(0, MAX_TEXT);
    const added = isObject(fields) && storedIn(fields, ADDED_MESSAGE);
    this.#isDescribed = isObject(fields) && ADDED_FINGERPRINT in fields;
    this.#hasAddedMessage = this.#isDescribed && typeof added === 'string';
    const ours = this.#hasAddedMessage ? [printable(added as string), added as string] : [];
    this.#forms = this.#isDescribed ? [own, cleanMessage(own), ...ours] : [own];
    this.#isInMessage = this.#isIn(message);
    const stack = readText(error, 'stack');
    const isSpread = fields === error || (!!stack && readText(fields, 'stack') === stack);
    this.#path = this.#pathIn(fields) ?? (isSpread ? [] : undefined);
  }

  /**
   * What the rules have left of it, if they have touched it in any output.
   *
   * @param masked - The words that they have taken out of the entry's message.
   */
  asLoggedIn(outputs: readonly Output[], masked: ReadonlySet<string>): AsLogged | undefined {
    let touched: Output | undefined;
    for (const output of outputs) {
      const message = this.#changedMessageIn(output);
      if (message !== undefined) return this.#asLogged(output, message);
      // `logErrors` writes all that a record has, so whatever is missing there is hidden.
      if (this.#isDescribed || this.#hasLostDetailIn(output)) touched = output;
    }
    // A format may take the message off an error that is the entry itself, and still print it.
    const [own = ''] = this.#forms;
    if (own && !readText(this.error, 'message')) return this.#asLogged(outputs[0] ?? {}, own);
    const asLogged = touched && this.#asLogged(touched, undefined);
    if (masked.size === 0) return asLogged;
    // The rules never see what the logger does not print of the error, where the same words may stand.
    const text = asLogged?.text ?? textsIn(this.error).join('\n');
    const rest = withoutWords(text, masked);
    return rest === text
      ? asLogged
      : { error: this.error, message: undefined, ...asLogged, text: rest };
  }

  /** A text with `shown` wherever it quotes the error. */
  replaceIn(text: string, shown: string): string {
    return this.#forms.reduce(
      (rest, form) => (form ? rest.replaceAll(form, () => shown) : rest),
      text,
    );
  }

  #asLogged(output: Output, message: string | undefined): AsLogged {
    const texts = output.fields === undefined ? [output.text] : textsIn(output.fields);
    const text = detached(texts.join('\n').slice(0, MAX_TEXT));
    const [code, shownCode] = [this.error, this.#nodeIn(output.fields)].map((each) =>
      readText(each, 'code'),
    );
    const hidesCode = !!shownCode && shownCode !== code;
    return { error: this.error, message: message && detached(message), text, hidesCode };
  }

  #changedMessageIn(output: Output): string | undefined {
    const copies = this.#copiesIn(output);
    const changed = copies.filter((copy) => !this.#isIn(copy));
    if (changed.length > 0)
      return messageIn([changed.find((copy) => typeof copy === 'string')]) || REDACTED;
    const { text } = output;
    const own = this.#forms.at(-1) as string;
    if (text === undefined || this.#isIn(text)) return undefined;
    // A format that prints only the entry's message leaves the error out, and hides nothing.
    const isPrinted = output.fields === undefined || this.#isInMessage || this.#isQuotedIn(text);
    const shown = isPrinted ? withKnownWords(own, text) : own;
    return shown === own ? undefined : shown;
  }

  /** What now stands in each place that had the error's message. */
  #copiesIn({ fields, message, printsErrorsBare, redact, mayOmitFields }: Output): unknown[] {
    if (fields === undefined) return [];
    const copies: unknown[] = [];
    const [key, ...rest] = this.#path ?? [];
    if (key !== undefined) {
      let node = this.#nodeIn(fields);
      if (isObject(node) && read(node, 'message') === undefined && printsErrorsBare?.(key)) {
        // A path such as `error.message` is meant to hide the message, though none is printed.
        const plain = rest.reduceRight<object>((inner, name) => ({ [name]: inner }), {
          message: this.#forms[0],
        });
        node = at(redact ? redact(key, plain) : plain, rest);
      }
      copies.push(typeof node === 'string' ? node : read(node, 'message'));
    }
    if (this.#hasAddedMessage)
      copies.push(read(fields, ADDED_MESSAGE) ?? movedField(fields, ADDED_MESSAGE));
    if (this.#isInMessage && message !== undefined) copies.push(message);
    return mayOmitFields ? copies.filter((copy) => copy !== undefined) : copies;
  }

  /** What stands for the error among the fields of an output. A format may have moved it. */
  #nodeIn(fields: unknown): unknown {
    return this.#path && (at(fields, this.#path) ?? at(fields, this.#pathIn(fields)));
  }

  #hasLostDetailIn({ fields, text, printsErrorsBare, mayOmitFields }: Output): boolean {
    const path = this.#path;
    const causes = causeMessagesOf(this.error);
    const isMasked = (message: string): boolean =>
      text !== undefined &&
      isQuotedInPart(message, text) &&
      withKnownWords(message, text) !== message;
    if (causes.some(isMasked)) return true;
    const node = path && fields !== undefined ? this.#nodeIn(fields) : this.error;
    if (node === this.error || (node === undefined && mayOmitFields)) return false;
    const mayOmit = !!mayOmitFields || 'toJSON' in this.error;
    if (!keepsTexts(this.error, node, { left: MAX_VALUES, mayOmit }, 0)) return true;
    const isBare = read(node, 'message') === undefined && printsErrorsBare?.(path?.[0] ?? '');
    if (isBare || causes.length === 0 || (path?.length === 0 && !read(node, 'cause'))) return false;
    if (mayOmitFields && !read(read(node, 'cause'), 'message')) return false;
    const all = textsIn(path?.length ? node : read(node, 'cause')).join('\n');
    return causes.some((message) => !all.includes(message));
  }

  #isIn(text: unknown): boolean {
    return typeof text === 'string' && this.#forms.some((form) => text.includes(form));
  }

  #isQuotedIn(text: string): boolean {
    const frame = FIRST_FRAME.exec(readText(this.error, 'stack') ?? '')?.[0].trim();
    return (!!frame && text.includes(frame)) || isQuotedInPart(this.#forms[0] as string, text);
  }

  /** The keys that lead to the error, or to a copy of it. */
  #pathIn(fields: unknown): string[] | undefined {
    for (const [value, path] of valuesIn(fields)) {
      if (path.length === 0 || !isObject(value) || isOpaque(value)) continue;
      const isCopy =
        !isError(value) && 'message' in value && this.#isIn(storedIn(value, 'message'));
      if (value === this.error || (isCopy && ('stack' in value || 'stack_trace' in value)))
        return path;
    }
    return undefined;
  }
}

function at(fields: unknown, path: readonly string[] | undefined): unknown {
  return path?.reduce<unknown>(read, fields);
}

function movedField(fields: unknown, key: string): unknown {
  for (const [value, path] of valuesIn(fields)) if (path.at(-1) === key) return value;
  return undefined;
}

/** The first values in a value, level by level, each with the keys that lead to it. */
function* valuesIn(top: unknown): Iterable<[value: unknown, path: string[]]> {
  const found: [unknown, string[]][] = [[top, []]];
  for (const [value, path] of found) {
    yield [value, path];
    if (!isObject(value) || isOpaque(value) || path.length > MAX_DEPTH) continue;
    const { keys } = firstKeysOf(value, MAX_VALUES - found.length);
    for (const key of keys) found.push([storedIn(value, key), [...path, key]]);
  }
}

function textsIn(top: unknown): string[] {
  const texts: string[] = [];
  let room = MAX_TEXT;
  for (const [value] of valuesIn(top)) {
    const text = isError(value)
      ? [readText(value, 'message'), ...causeMessagesOf(value)].join('\n')
      : !isObject(value) && String(value);
    if (text) texts.push(text.slice(0, room));
    room -= text ? text.length : 0;
    if (room <= 0) break;
  }
  return texts;
}

function causeMessagesOf(error: Error): string[] {
  const messages: string[] = [];
  const pending: unknown[] = [error];
  for (const each of pending) {
    const members = read(each, 'errors');
    const beneath = [
      read(each, 'cause'),
      ...(Array.isArray(members) ? members.slice(0, MAX_CAUSES) : []),
    ];
    for (const next of beneath.filter(isError)) {
      if (messages.length === MAX_CAUSES) return messages;
      pending.push(next);
      messages.push((readText(next, 'message') ?? '').slice(0, MAX_TEXT));
    }
  }
  return messages;
}

/** Whether each text and number among the fields of a value is still what it was in its copy. */
function keepsTexts(
  given: object,
  copy: unknown,
  budget: { left: number; readonly mayOmit: boolean },
  depth: number,
): boolean {
  return firstKeysOf(given, budget.left).keys.every((key) => {
    const [own, shown] = [storedIn(given, key), read(copy, key)];
    const isLoggers = depth === 0 && /^(?:message|stack|type|level|timestamp)$/.test(key);
    if (budget.left-- <= 0 || isLoggers || own === shown) return true;
    if (shown === undefined && budget.mayOmit) return true;
    if (typeof own === 'string' || Number.isFinite(own)) return false;
    const isPlain = Array.isArray(own) || read(own, 'constructor') === Object;
    if (!isPlain || depth === MAX_DEPTH || 'toJSON' in (own as object)) return true;
    if (typeof shown === 'string') return NOT_FOLLOWED.test(shown);
    return keepsTexts(own as object, shown, budget, depth + 1);
  });
}

function isQuotedInPart(message: string, text: string): boolean {
  const parts = [message.slice(0, LEAST_QUOTED), message.slice(-LEAST_QUOTED)];
  return message.length > LEAST_QUOTED && parts.some((part) => text.includes(part));
}
