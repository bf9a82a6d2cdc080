import { firstKeysOf, storedIn } from '../../base/keys.js';
import { allOf, override } from '../../base/override.js';
import { afterRedaction, pinoFieldOf } from '../../base/pino-symbols.js';
import { isObject, quietly, read, readText } from '../../base/values.js';
import { listenOn } from './channels.js';
import { isOpaque, parsedLine } from './entry-contents.js';
import type { CaptureHook, Listener, Output } from './hook.js';
import { patchModule } from './loaded-modules.js';
import { isErrorLevel, isLowerLevel } from './log-level.js';

const CHANNEL = 'tracing:pino_asJson:end';
const SERIALIZERS = /* @__PURE__ */ Symbol.for('pino.serializers');
const MAX_OBJECTS_SEARCHED = 256;
const [ERROR, FATAL] = [50, 60];

/** pino. From 9.10 on it has a channel, which also works in a bundle. */
export const pinoHook: CaptureHook = {
  capture: 'loggers',
  listen(listener) {
    const onLine = (store: unknown): void => {
      const { instance, arguments: args, result } = store as Record<string, unknown>;
      readLine(listener, instance as object, args as IArguments, result);
    };
    const stopPatching = patchModule(/\/pino[\w.-]{0,16}\/lib\/proto\.js$/, (makeLogger) => {
      const prototype: object = Object.getPrototypeOf((makeLogger as () => object)());
      const asJson = Object.getOwnPropertySymbols(prototype).find(
        ({ description }) => description === 'pino.asJson',
      );
      if (!asJson || hasChannel(`${read(prototype, 'version')}`)) return undefined;
      return override(
        prototype,
        asJson,
        (original) =>
          function (this: unknown, ...args) {
            const line = original.apply(this, args);
            readLine(listener, this as object, args, line);
            return line;
          },
      );
    });
    return allOf([listenOn(CHANNEL, onLine), stopPatching]);
  },
};

/** @param line - What pino has made of `args`, after its serializers and its `redact` paths. */
function readLine(
  listener: Listener,
  logger: object,
  args: ArrayLike<unknown>,
  line: unknown,
): void {
  const [fields, number] = [args[0], Number(args[2])];
  if (typeof line !== 'string') return;
  listener.willPrint(line);
  const isError = isAtLevelError(logger, number);
  if (!isError && !listener.wantsAllLevels) return;
  const level = labelOf(logger, number);
  const messageKey = `${pinoFieldOf(logger, 'messageKey')}`;
  const message = args[1] ?? read(fields, messageKey) ?? '';
  // A child keeps its bindings only as text, so an error among them shows only in the line.
  const hasBoundError = isError && `${pinoFieldOf(logger, 'chindings')}`.includes('"stack":"');
  const entry = {
    level,
    isError,
    parts: [message],
    fields: hasBoundError ? [fields, parsedLine(line)] : [fields],
  };
  if (!mayHide(logger, fields, messageKey) && !(isError && hasToJson(fields))) {
    listener.logged(entry);
    return;
  }
  const written = listener.logging({ ...entry, ruled: fields });
  const outputsOf = (final: unknown): Output[] => {
    if (typeof final !== 'string' || !final.trim()) return [];
    listener.willPrint(final);
    // Below the level error only the message is wanted, and it mostly ends the line as it was given.
    const isPlain = !isError && typeof message === 'string' && final.endsWith(`:"${message}"}\n`);
    return [isPlain ? { message, line: final } : outputOf(logger, final, messageKey)];
  };
  if (!written) return;
  if (read(pinoFieldOf(logger, 'hooks'), 'streamWrite'))
    onNextWrite(pinoFieldOf(logger, 'stream'), (final) => written(outputsOf(final)));
  else written(outputsOf(line));
}

function labelOf(logger: object, number: number): string {
  return readText(read(read(logger, 'levels'), 'labels'), `${number}`) ?? `${number}`;
}

/** The numbers that mean error or worse, for each set of levels. Children share their parent's. */
const errorNumbers = /* @__PURE__ */ new WeakMap<object, ReadonlySet<unknown>>();

/** A logger may number its levels in any order, so a level counts by its name, or if it lies between two that do. */
function isAtLevelError(logger: object, number: number): boolean {
  const { levels } = logger as { levels?: { values?: Record<string, number> } };
  if (!levels?.values) return number >= ERROR && number <= FATAL;
  let numbers = errorNumbers.get(levels);
  if (!numbers) {
    // Of two names for one number, pino writes the label.
    const all = Object.values(levels.values).map((value) => ({
      value,
      label: labelOf(logger, value),
    }));
    const named = all.filter(({ label }) => isErrorLevel(label)).map(({ value }) => value);
    const [least, most] =
      named.length > 0 ? [Math.min(...named), Math.max(...named)] : [ERROR, FATAL];
    const errors = all.filter(
      ({ value, label }) => value >= least && value <= most && !isLowerLevel(label),
    );
    numbers = new Set(errors.map(({ value }) => value));
    errorNumbers.set(levels, numbers);
  }
  return numbers.has(number);
}

/** Whether any rule of a logger applies to an entry. Most loggers have none, and their lines need not be read. */
function mayHide(logger: object, fields: unknown, messageKey: string): boolean {
  const serializers = read(logger, SERIALIZERS);
  const hasOwnSerializer = (key: string): boolean => !isStockSerializer(read(serializers, key));
  return (
    Reflect.ownKeys(pinoFieldOf(logger, 'stringifiers') ?? {}).length > 0 ||
    !!read(pinoFieldOf(logger, 'hooks'), 'streamWrite') ||
    !!read(pinoFieldOf(logger, 'formatters'), 'log') ||
    ['err', messageKey].some(hasOwnSerializer) ||
    (isObject(fields) &&
      Object.keys(serializers ?? {}).some((key) => key in fields && hasOwnSerializer(key)))
  );
}

/** Whether an object, or one within it, says itself how it is printed. */
function hasToJson(top: unknown): boolean {
  const objects = [top].filter(isObject);
  for (const object of objects) {
    if (isOpaque(object) || object instanceof Date) continue;
    if ('toJSON' in object) return true;
    const { keys } = firstKeysOf(object, MAX_OBJECTS_SEARCHED - objects.length);
    objects.push(...keys.map((key) => storedIn(object, key)).filter(isObject));
  }
  return false;
}

const stockSerializers = /* @__PURE__ */ new WeakMap<object, boolean>();

/** Whether there is no serializer, or pino's own for errors. A user's may have the same name. */
function isStockSerializer(serialize: unknown): boolean {
  if (!isObject(serialize)) return true;
  if (!stockSerializers.has(serialize))
    stockSerializers.set(serialize, String(serialize).includes('Object.create(pinoErrProto)'));
  return stockSerializers.get(serialize) as boolean;
}

function outputOf(logger: object, line: string, messageKey: string): Output {
  const parsed = parsedLine(line);
  if (!parsed) return { text: line };
  const nestedKey = pinoFieldOf(logger, 'nestedKey');
  const fields = (typeof nestedKey === 'string' && read(parsed, nestedKey)) || parsed;
  const serializers = read(logger, SERIALIZERS);
  return {
    line,
    fields,
    message: read(parsed, messageKey) ?? read(fields, messageKey) ?? '',
    redact: (key, value) => afterRedaction(logger, key, value),
    printsErrorsBare: (key) => !read(serializers, key) && key !== pinoFieldOf(logger, 'errorKey'),
  };
}

/** Undoes the wait for a line. A hook that throws leaves none. */
let stopWaiting: (() => void) | undefined;
let isCleanUpDue = false;

/** What `hooks.streamWrite` makes of a line shows only at the stream. */
function onNextWrite(stream: unknown, take: (line: unknown) => void): void {
  stopWaiting?.();
  if (!isObject(stream)) return;
  const undo = override(
    stream,
    'write',
    (write) =>
      function (this: unknown, ...args) {
        stop();
        quietly(() => take(args[0]));
        return write.apply(this, args);
      },
  );
  const stop = (): void => {
    if (stopWaiting !== stop) return;
    stopWaiting = undefined;
    undo();
  };
  stopWaiting = stop;
  if (isCleanUpDue) return;
  isCleanUpDue = true;
  queueMicrotask(() => {
    isCleanUpDue = false;
    stopWaiting?.();
  });
}

function hasChannel(version: string): boolean {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  return major > 9 || (major === 9 && minor >= 10);
}
