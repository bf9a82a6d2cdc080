// Hands the processor what a log entry says once the logger's own rules have run.

import type { SharedFront } from '../../base/between-copies.js';
import { withKnownWords, wordsMaskedIn } from '../../redact/known-words.js';
import { type Contents, contentsOf, messageIn, plainText } from './entry-contents.js';
import type { LogEntry, Output } from './hook.js';
import { LoggedError } from './logged-error.js';

/** What takes the errors and the lines. */
export type Front = Pick<SharedFront, 'hear' | 'hearLine' | 'capturePrinted'>;

const NOTHING: Contents = { errors: [], stack: undefined, isNoise: false };
const FRAME = /^\s{0,16}at /;

/** One log entry. Its errors are found before the logger's rules run, and its texts are taken after. */
export class EntryReading {
  readonly #entry: LogEntry;
  readonly #message: string;
  readonly #contents: Contents;
  /** The errors as they stood before the rules, if the logger has any. */
  readonly #errors: readonly LoggedError[];

  /** @param given - The error itself, where the logger has only a copy or a text of it. */
  constructor(entry: LogEntry, given: unknown, hasRules: boolean) {
    const { isError, parts, fields = [], ruled } = entry;
    this.#entry = entry;
    this.#message = messageIn(parts);
    const values = given === undefined ? [...parts, ...fields] : [given];
    this.#contents = isError ? contentsOf(values) : NOTHING;
    const compared = hasRules ? this.#contents.errors : [];
    this.#errors = compared.map((error) => new LoggedError(error, ruled, this.#message));
  }

  get isError(): boolean {
    return this.#entry.isError;
  }

  get hasErrors(): boolean {
    return this.#contents.errors.length > 0;
  }

  get hasStackText(): boolean {
    return !this.hasErrors && this.#contents.stack !== undefined;
  }

  /** @param outputs - What the logger wrote. With none given, it has no rules. */
  report(to: Front, outputs: readonly Output[] | undefined, keepsLines: boolean): void {
    if (this.#contents.isNoise || outputs?.length === 0) return;
    const written = outputs?.map((output) =>
      output.text === undefined ? output : { ...output, text: plainText(output.text) },
    );
    let message = written ? this.#messageIn(written) : this.#message;
    const masked = wordsMaskedIn(this.#message, message);
    const logged = this.#errors.map((error) => written && error.asLoggedIn(written, masked));
    // pino and winston make the entry's message of the error's.
    this.#errors.forEach((error, at) => {
      const shown = logged[at]?.message;
      if (shown !== undefined) message = error.replaceIn(message, shown);
    });
    this.#contents.errors.forEach((error, at) => {
      to.hear({ by: 'logger', error, isStackText: false, message, asLogged: logged[at] });
    });
    const stack = this.hasErrors ? undefined : this.#stackIn(written);
    if (stack) to.hear({ by: 'logger', error: stack, isStackText: true, message });
    const { level, isError } = this.#entry;
    const isComplaint = isError && !stack && !this.hasErrors;
    if (message && (isComplaint || keepsLines)) to.hearLine({ level, message, isComplaint });
  }

  /** A message that one output has masked counts as masked. */
  #messageIn(outputs: readonly Output[]): string {
    const messages = outputs.map(({ message, text }) => {
      const own = message === undefined ? this.#message : messageIn([message]);
      return text === undefined ? own : withKnownWords(own, text);
    });
    return messages.find((message) => !message.includes(this.#message)) ?? messages[0] ?? '';
  }

  #stackIn(outputs: readonly Output[] | undefined): string | undefined {
    const given = this.#contents.stack;
    if (!outputs || !this.isError) return given;
    const stacks = outputs.map(({ fields, message, text }) => {
      const stack = fields === undefined ? given : contentsOf([message, fields], true).stack;
      // A format that does not print the stack at all has not masked it.
      const isPrinted = fields === undefined || text?.includes('    at ');
      return stack && text !== undefined && isPrinted ? withKnownHeader(stack, text) : stack;
    });
    return stacks.find((stack) => stack && stack !== given) ?? stacks.find(Boolean);
  }
}

function withKnownHeader(stack: string, known: string): string {
  if (known.includes(stack)) return stack;
  const shown = (line: string): string => (FRAME.test(line) ? line : withKnownWords(line, known));
  return stack.split('\n', 256).map(shown).join('\n');
}
