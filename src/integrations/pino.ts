import type { LoggerOptions } from 'pino';
import { loggingError } from '../base/log-call.js';
import { defineHidden, isError, isObject, read, readText } from '../base/values.js';
import { within } from '../guard/contexts.js';
import { warn } from '../guard/diagnostics.js';
import { entriesOf } from '../redact/snapshot.js';
import {
  entriesWithError,
  entryFor,
  formatted,
  inLogCall,
  logMessage,
  redactedView,
  safeViewOf,
  stockViewOf,
} from './log-entry.js';
import { exchangeKeyOf, firstErrorIn, withErrorsShown } from './nested-errors.js';
import { type PinoLike, redacting, SERIALIZERS, valueFor, visibleFields } from './pino-entry.js';
import { rewriteBindings } from './pino-internals.js';

type LogMethodHook = NonNullable<NonNullable<LoggerOptions['hooks']>['logMethod']>;
type LogArguments = Parameters<LogMethodHook>[0];
type Child = PinoLike & { bindings(): object; setBindings(bindings: object): void };

/** Marks a logger with a bound error. Its children inherit the mark. */
const HAS_ERROR = /* @__PURE__ */ Symbol('has error');

/**
 * Options for pino with which an entry that has an error gets the error's `logFields`, and the ids of
 * the span in which it began. What pino itself shows of the error is redacted, and what your own
 * `redact` and `serializers` hide of it stays hidden.
 *
 * @example
 * ```ts
 * const logger = pino(logErrors({ level: 'info' }));
 * ```
 */
export function logErrors<Levels extends string = never>(
  options: LoggerOptions<Levels> = {},
): LoggerOptions<Levels> {
  const { messageKey = 'msg', errorKey = 'err', onChild } = options;
  const next = options.hooks?.logMethod;
  const paths = (Array.isArray(options.redact) ? options.redact : options.redact?.paths) ?? [];
  const unhidden = withoutPaths(paths);
  let isLogging = false;
  /** The error that a serializer has seen outside a log call, where a child logger binds it. */
  let bound: { error: unknown; key: string } | undefined;

  let isGuarded = false;
  const mayHide = (key: string): boolean =>
    !!options.serializers?.[key] ||
    paths.some((path) => path.startsWith(key) || path.startsWith('*'));

  const noteBound = (error: unknown, key: string): object | undefined => {
    if (isLogging) return undefined;
    bound = { error, key };
    return mayHide(key) ? undefined : unhidden(entryFor(error).fields);
  };

  // The user's hook comes first, so that what it masks or takes out is in none of the fields that we add.
  const logMethod: LogMethodHook = function (args, method, level) {
    if (!isGuarded) guardChildren(this);
    if (!next) return log(this, args, method);
    const logger = this;
    const after = function (this: unknown, ...final: unknown[]): void {
      log(isObject(this) ? this : logger, final, method);
    };
    next.call(this, args, after as typeof method, level);
  };

  const log = (logger: object, args: unknown[], method: Parameters<LogMethodHook>[1]): void => {
    let hasError = read(logger, HAS_ERROR) === true;
    for (let at = 0; at < args.length && !hasError; at++) hasError = !!firstErrorIn(args[at]);
    const write = (final: unknown[]): void => method.apply(logger, final as LogArguments);
    if (!hasError) {
      write(args);
      return;
    }
    isLogging = true;
    try {
      inLogCall(() => writeWithError(logger as PinoLike, args, write));
    } finally {
      isLogging = false;
    }
  };

  const writeWithError = (
    logger: PinoLike,
    args: unknown[],
    write: (final: unknown[]) => void,
  ): void => {
    const call = callIn(args, errorKey);
    if (!call) {
      write(withSafeMessage(args.map((argument) => withErrorsShown(argument, safeViewOf))));
      return;
    }
    const { key, error, format, values } = call;
    const entry = entryFor(error);
    // The user's paths may hide any part of an error that is nested, so its fields are not repeated then.
    const isNested = !call.entries.some(([, value]) => value === error);
    const mayRepeat = !isNested || !mayHide(key);
    const fields = mayRepeat
      ? unhidden(isNested ? entry.fields : visibleFields(logger, key, error, entry))
      : {};
    for (const [name, value] of call.entries) {
      const shown = isError(value)
        ? valueFor(logger, name, value)
        : nestedShown(logger, name, value);
      const isSecond = isError(value) && name !== key && shown !== value;
      fields[name] = isSecond
        ? { ...(shown as object), ...unhidden(visibleFields(logger, name, value, entryFor(value))) }
        : shown;
    }
    const { [messageKey]: ownMessage, ...rest } = fields;
    const given = format ?? ownMessage ?? (mayRepeat ? error : undefined);
    const message =
      typeof given === 'string'
        ? logMessage(formatted(given, values)[0])
        : isError(given)
          ? entryFor(given).message
          : given;
    loggingError(error, () => within(entry.description.context, write, [rest, message]));
  };

  /** pino has no hook for a child's bindings, and shows us the logger only once it is used. */
  const guardChildren = (logger: object): void => {
    isGuarded = true;
    let root = logger;
    while (read(Object.getPrototypeOf(root), SERIALIZERS)) root = Object.getPrototypeOf(root);
    const { child } = root as { child(bindings: unknown, ...rest: unknown[]): object };
    if (!('onChild' in root))
      warn('this pino is too old to redact the errors that are bound to a child');
    defineHidden(root, 'child', function (this: PinoLike, bindings: unknown, ...rest: unknown[]) {
      const entries = entriesWithError(bindings)?.map(([name, value]) => [
        name,
        nestedShown(this, name, value),
      ]);
      const made = child.call(this, entries ? Object.fromEntries(entries) : bindings, ...rest);
      if (entries) defineHidden(made, HAS_ERROR, true);
      return made;
    });
  };

  const adopt = (child: Child): void => {
    if (!isGuarded) {
      guardChildren(child);
      // This first child was made without our knowing. What has a stack there was an error.
      rewriteBindings(child, (key, value) =>
        key && readText(value, 'stack') ? redactedView(value, value) : value,
      );
    }
    const { error, key = '' } = bound ?? {};
    bound = undefined;
    // pino-http and Fastify give their loggers serializers of their own.
    if (Object.hasOwn(child, SERIALIZERS))
      child[SERIALIZERS] = redacting(child[SERIALIZERS] ?? {}, noteBound);
    if (error && key in child.bindings()) {
      // Each entry gets the ids of the span in which it is written.
      isLogging = true;
      const { trace_id, span_id, trace_flags, ...fields } = visibleFields(
        child,
        key,
        error,
        entryFor(error),
      );
      isLogging = false;
      child.setBindings(unhidden(fields));
      defineHidden(child, HAS_ERROR, true);
    }
    onChild?.(child as never);
  };

  return {
    ...options,
    hooks: { ...options.hooks, logMethod },
    serializers: redacting(
      { [errorKey]: stockViewOf, error: stockViewOf, ...options.serializers },
      noteBound,
    ),
    onChild: adopt,
  } as LoggerOptions<Levels>;
}

/** The parts of a log call that has an error. */
interface LogCall {
  /** The first error, and the key under which it is logged. */
  readonly key: string;
  readonly error: unknown;
  readonly entries: [string, unknown][];
  readonly format: unknown;
  readonly values: unknown[];
}

function callIn(args: unknown[], errorKey: string): LogCall | undefined {
  const [first] = args;
  const [format, ...values] = typeof first === 'string' ? args : args.slice(1);
  let entries = isError(first) ? [[errorKey, first] as [string, unknown]] : entriesWithError(first);
  // pino itself drops the error of `logger.error('message', err)`.
  const trailing = entries ? undefined : [format, ...values].find(isError);
  if (trailing)
    entries = [
      ...(isObject(first) && !exchangeKeyOf(first) ? entriesOf(first) : []),
      [errorKey, trailing],
    ];
  const [key, value] =
    entries?.find(([, each]) => isError(each)) ??
    entries?.find(([, each]) => firstErrorIn(each)) ??
    [];
  return entries && key !== undefined
    ? { key, error: firstErrorIn(value), entries, format, values }
    : undefined;
}

/** A field with its errors made safe. A serializer must get the value itself, and its result is made safe. */
function nestedShown(logger: PinoLike, key: string, value: unknown): unknown {
  return logger[SERIALIZERS]?.[key] ? value : withErrorsShown(value, safeViewOf);
}

/** A message beside a bound error may quote it too. */
function withSafeMessage(args: unknown[]): unknown[] {
  const at = typeof args[0] === 'string' ? 0 : 1;
  const [format, ...values] = args.slice(at);
  return typeof format === 'string'
    ? [...args.slice(0, at), logMessage(formatted(format, values)[0])]
    : args;
}

/** pino reads `user.email` as a path, and would not find our flat key of that name. */
function withoutPaths(paths: readonly string[]): (fields: object) => Record<string, unknown> {
  const hidden = paths
    .map((path) => path.match(/[^.[\]"']+/g) ?? [])
    .filter((steps) => steps.length > 1);
  const isHidden = (steps: string[]): boolean =>
    hidden.some((path) =>
      path.every((step, at) => step === steps[at] || (step === '*' && at < steps.length)),
    );
  return (fields) =>
    Object.fromEntries(Object.entries(fields).filter(([name]) => !isHidden(name.split('.'))));
}
