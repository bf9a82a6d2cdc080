import { ROOT_CONTEXT } from '../base/api.js';
import { joinMessages, messageOf, textOf } from '../tree/message.js';
import { assemble, ErrorInit, type ErrorWithContext, initFrom } from './error-with-context.js';
import { formatValue, VERB } from './format-verbs.js';
import { oneOrJoined } from './join.js';
import { copyOptions, stateFrom, type WrapOptions } from './options.js';
import { toError } from './panic-error.js';

/** Makes a new, unique error that captures the active Context, the time and the stack. */
export function newError(message: string, options?: WrapOptions): ErrorWithContext {
  return assemble(initFrom({ boundary: newError, text: textOf(message) }, copyOptions(options)));
}

/**
 * Makes an error from a format with the verb `%w` (wrap this error; several are allowed), and Go's others,
 * such as `%s`, `%d`, `%q`, `%+v`, `%.2f` and `%%`. With no arguments the format is taken as it is. A verb with no argument
 * stays in the message, and spare arguments are appended.
 */
export function errorf(format: string, ...args: unknown[]): ErrorWithContext {
  const wrapped: Error[] = [];
  let used = 0;
  const fill = (verb: string): string => {
    if (verb === '%%') return '%';
    if (used >= args.length) return verb;
    const arg = args[used++];
    if (!verb.endsWith('w') || arg === undefined || arg === null) return formatValue(verb, arg);
    const error = toError(arg, errorf);
    wrapped.push(error);
    return messageOf(error);
  };

  let text = textOf(format);
  if (args.length > 0) {
    // Splitting leaves the verbs at the odd places.
    const pieces = text.split(VERB).map((piece, at) => (at % 2 ? fill(piece) : piece));
    for (const spare of args.slice(used)) pieces.push(' ', messageOf(spare));
    text = pieces.reduce((start, piece) => joinMessages(start, '', piece));
  }
  const cause = oneOrJoined(wrapped, errorf);
  return assemble(
    new ErrorInit(text, cause, stateFrom({ boundary: errorf, text, wrapped: cause }, {})),
  );
}

/** A sentinel for an operation that is not supported. Wrap it, and test for it with `is`. */
export const ErrUnsupported: Error = /* @__PURE__ */ (() => {
  const text = 'unsupported operation';
  // It has no stack: where this module was loaded says nothing about any failure.
  return assemble(
    new ErrorInit(text, undefined, { text, context: ROOT_CONTEXT, time: Date.now() }),
  );
})();
