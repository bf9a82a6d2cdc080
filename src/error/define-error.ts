import { type DefinedClass, shared } from '../base/between-copies.js';
import type { Properties } from '../base/settings.js';
import { defineHidden, read } from '../base/values.js';
import { requireOptions, requireString, requireType, wholeNumber } from '../guard/arguments.js';
import { guarded } from '../guard/diagnostics.js';
import { textOf } from '../tree/message.js';
import { type Definition, originalOf, stateOf } from '../tree/state.js';
import { ErrorInit, ErrorWithContext, initFrom } from './error-with-context.js';
import { copyOptions, copyProperties, type WrapOptions } from './options.js';

/** What all errors of one `defineError` class have in common. */
export interface ErrorDefinition<P> {
  /** The message, or a function that makes it from the properties. */
  message: string | ((properties: P) => string);
  /** What the person on call should do. */
  hint?: string | undefined;
  /** An HTTP status from 400 to 599. Giving one lets the message reach clients. */
  status?: number | undefined;
}

/** An instance of a `defineError` class. */
export type DefinedError<P, Code extends string = string> = ErrorWithContext & {
  readonly code: Code;
  readonly properties: P;
};

/** A class made by `defineError`. */
export interface DefinedErrorClass<P, Code extends string = string> {
  /** Makes an error from its typed properties. */
  new (
    ...args: Partial<P> extends P
      ? [properties?: P, options?: WrapOptions]
      : [properties: P, options?: WrapOptions]
  ): DefinedError<P, Code>;
  /** The code of every instance. */
  readonly code: Code;
}

/** The `defineError` classes of every loaded copy, by code. */
export const definedClasses: () => Map<string, DefinedClass> = /* @__PURE__ */ shared(
  'classes',
  () => new Map(),
);

/**
 * Makes an error class with typed properties. The code is its identity: `is`, `as` and `instanceof`
 * match by it, also after `deserialize`. The class is named for it: `OUT_OF_STOCK` is `OutOfStock`.
 *
 * @throws TypeError or RangeError for an invalid definition.
 */
export function defineError<P extends object = Properties, const Code extends string = string>(
  code: Code,
  definition: ErrorDefinition<P>,
): DefinedErrorClass<P, Code> {
  checkDefinition(code, definition);
  const { message, hint, status } = definition;
  const identity: Definition = { code, status };

  class Defined extends ErrorWithContext {
    static readonly code = code;

    constructor(properties?: P, options?: WrapOptions) {
      const own = copyOptions(options);
      const made =
        typeof message === 'string'
          ? message
          : guarded(`the message of ${code}`, () => message(properties ?? ({} as P)));
      own.hint ||= hint;
      own.properties = { ...copyProperties(own.properties), ...copyProperties(properties) };
      const spec = { boundary: new.target, text: textOf(made ?? code), definition: identity };
      super(initFrom(spec, own) as never);
    }

    override get properties(): Properties {
      return super.properties ?? {};
    }

    static override [Symbol.hasInstance](value: unknown): boolean {
      const original = originalOf(value);
      const state = stateOf(original);
      if (state?.definition?.code !== code) return false;
      if (
        this === Defined ||
        Object.prototype.isPrototypeOf.call(this.prototype, original as object)
      ) {
        return true;
      }
      // A subclass does not cross the wire, but its name does.
      return state.arrivedIn !== undefined && read(original, 'name') === this.name;
    }
  }

  defineHidden(Defined, 'name', classNameFor(code));
  definedClasses().set(code, {
    definition: identity,
    revive: (...init) => Reflect.construct(ErrorWithContext, [new ErrorInit(...init)], Defined),
  });
  return Defined as unknown as DefinedErrorClass<P, Code>;
}

function checkDefinition(code: unknown, definition: unknown): void {
  requireType(typeof code === 'string' && code !== '', 'code', 'a string that is not empty', code);
  requireOptions(definition, 'definition', {
    message: () => undefined,
    hint: requireString,
    status: wholeNumber(400, 599),
  });
  const message = read(definition, 'message');
  const valid = typeof message === 'string' || typeof message === 'function';
  requireType(valid, 'definition.message', 'a string or a function', message);
}

function classNameFor(code: string): string {
  const words = (/[a-z]/.test(code) ? code : code.toLowerCase()).match(/[\p{L}\p{N}]+/gu) ?? [code];
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
}
