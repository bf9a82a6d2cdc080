import type { LoggerOptions } from 'pino';
import { defineHidden, isError, isObject, read } from '../base/values.js';
import { within } from '../guard/contexts.js';
import { entriesOf } from '../redact/snapshot.js';
import {
  entriesWithError,
  entryFor,
  exchangeKeyOf,
  formatted,
  logMessage,
  stockViewOf,
} from './log-entry.js';
import {
  isProbing,
  type PinoLike,
  redacting,
  SERIALIZERS,
  valueFor,
  visibleFields,
} from './pino-entry.js';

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

  const noteBound = (error: unknown, key: string): object | undefined => {
    if (isLogging || isProbing()) return undefined;
    bound = { error, key };
    const mayHide =
      options.serializers?.[key] ||
      paths.some((path) => path.startsWith(key) || path.startsWith('*'));
    return mayHide ? undefined : unhidden(entryFor(error).fields);
  };

  const logMethod: LogMethodHook = function (args, method, level) {
    const write = (final: unknown[]): void => {
      isLogging = true;
      try {
        if (next) next.call(this, final as LogArguments, method, level);
        else method.apply(this, final as LogArguments);
      } finally {
        isLogging = false;
      }
    };
    const call = callIn(args, errorKey);
    if (!call) return write(read(this, HAS_ERROR) ? withSafeMessage(args) : args);

    const logger = this as PinoLike;
    const { key, error, format, values } = call;
    const entry = entryFor(error);
    const fields = unhidden(visibleFields(logger, key, error, entry));
    for (const [name, value] of call.entries) {
      const shown = isError(value) ? valueFor(logger, name, value) : value;
      const isSecond = isError(value) && name !== key && shown !== value;
      fields[name] = isSecond
        ? { ...(shown as object), ...unhidden(visibleFields(logger, name, value, entryFor(value))) }
        : shown;
    }
    const { [messageKey]: ownMessage, ...rest } = fields;
    const given = format ?? ownMessage ?? error;
    const message =
      typeof given === 'string'
        ? logMessage(formatted(given, values)[0])
        : isError(given)
          ? entryFor(given).message
          : given;
    within(entry.description.context, write, [rest, message]);
  };

  const adopt = (child: Child): void => {
    if (isProbing()) return;
    const { error, key = '' } = bound ?? {};
    bound = undefined;
    // pino-http and Fastify give their loggers serializers of their own.
    if (Object.hasOwn(child, SERIALIZERS))
      child[SERIALIZERS] = redacting(child[SERIALIZERS] ?? {}, noteBound);
    if (error && key in child.bindings()) {
      // Each entry gets the ids of the span in which it is written.
      const { trace_id, span_id, trace_flags, ...fields } = visibleFields(
        child,
        key,
        error,
        entryFor(error),
      );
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
  const [key, error] = entries?.find(([, value]) => isError(value)) ?? [];
  return entries && key !== undefined ? { key, error, entries, format, values } : undefined;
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
