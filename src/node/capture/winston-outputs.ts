// Sees what the formats of a winston logger and of its transports make of an entry.

import { override } from '../../base/override.js';
import { isError, isObject, read, readList } from '../../base/values.js';
import { parsedLine } from './entry-contents.js';
import type { Output } from './hook.js';

const [LEVEL, MESSAGE] = [Symbol.for('level'), Symbol.for('message')];

/** The part of a winston logger that is used here. */
export interface Logger {
  readonly levels: Record<string, number | undefined>;
  readonly level?: string;
  readonly silent?: boolean;
  readonly format?: object;
  isLevelEnabled?(level: string): boolean;
  write(info: unknown): unknown;
}

interface Transport {
  readonly level?: string;
  readonly silent?: boolean;
  readonly handleExceptions?: boolean;
  readonly format?: object;
}

interface FormatResult {
  readonly format: object;
  readonly output: Output | undefined;
}

/** Watches formats. Each runs once, as it would without us. */
export class FormatWatcher {
  readonly #watched = new WeakSet<object>();
  #results: FormatResult[] | undefined;

  /** Runs the logger's work on an entry, and then hands `take` what each transport has got. */
  run<T>(logger: Logger, info: unknown, work: () => T, take: (outputs: Output[]) => void): T {
    const transports = readList(logger, 'transports') as Transport[];
    for (const { format } of [logger, ...transports]) this.#watch(format);
    const level = `${read(info, LEVEL) ?? read(info, 'level')}`;
    const open = transports.filter((transport) => takes(transport, logger, level, info));
    const [outer, results] = [this.#results, [] as FormatResult[]];
    this.#results = results;
    try {
      return work();
    } finally {
      this.#results = outer;
      const outputs = outputsOf(results, transports.length > 0 ? open : [{}], info);
      take(
        isAtLevelError(logger, level) ? [...outputs, ...outputs.flatMap(printedJsonOf)] : outputs,
      );
    }
  }

  #watch(format: unknown): void {
    if (!isObject(format) || this.#watched.has(format)) return;
    this.#watched.add(format);
    const watcher = this;
    override(
      format,
      'transform',
      (transform) =>
        function (this: unknown, ...args) {
          // A format may be a part of another, whose result alone counts.
          const results = watcher.#results;
          watcher.#results = undefined;
          try {
            const info = transform.apply(this, args);
            results?.push({ format, output: isObject(info) ? outputOf(info) : undefined });
            return info;
          } finally {
            watcher.#results = results;
          }
        },
    );
  }
}

/** Whether a level is error or above. A lower number is graver. */
export function isAtLevelError({ levels }: Logger, level: string): boolean {
  return (levels[level] ?? Infinity) <= (levels.error ?? 0);
}

function takes(transport: Transport, logger: Logger, level: string, info: unknown): boolean {
  if (transport.silent || (read(info, 'exception') === true && !transport.handleExceptions))
    return false;
  const least = transport.level ?? logger.level;
  return !least || (logger.levels[least] as number) >= (logger.levels[level] as number);
}

function outputOf(info: object): Output {
  const printed = read(info, MESSAGE);
  const text = typeof printed === 'string' ? printed : undefined;
  // JSON has only the enumerable fields of an error, and its message is none of them.
  const isBare = isError(info) && text?.startsWith('{') && !text.includes('message');
  return {
    fields: info,
    // A format such as `logstash` takes the message off, and prints it all the same.
    message: text === undefined ? read(info, 'message') : read(info, 'message') || undefined,
    text: isBare ? undefined : text,
    line: text,
  };
}

function outputsOf(
  [first, ...rest]: FormatResult[],
  transports: Transport[],
  given: unknown,
): Output[] {
  const ofLogger = first?.output;
  if (!ofLogger) return [];
  const outputs = transports.flatMap(({ format }) => {
    if (!format) return [ofLogger];
    const result = rest.find((each) => each.format === format);
    if (!result?.output) return [];
    // A transport copies an entry for its format, and the copy of an error has no message.
    const hasLostError = isError(ofLogger.fields) && result.output.message === undefined;
    return [
      hasLostError
        ? { fields: given, message: ofLogger.message }
        : result.output.text === undefined
          ? { ...result.output, message: result.output.message ?? '' }
          : result.output,
    ];
  });
  const isPending = ({ format }: Transport): boolean =>
    !!format && !rest.some((each) => each.format === format);
  // A transport that is busy runs its format later, so all that it may hide counts as hidden.
  if (outputs.length === 0) return transports.some(isPending) ? [{ text: '' }] : [];
  return [...new Set(outputs)];
}

/** The `replacer` of the JSON format changes only what is printed. */
function printedJsonOf({ fields, text }: Output): Output[] {
  const parsed = text && parsedLine(text);
  return parsed && !isError(fields)
    ? [{ fields: parsed, printsErrorsBare: () => true, mayOmitFields: true }]
    : [];
}
