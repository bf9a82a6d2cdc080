import type { Context } from '@opentelemetry/api';
import { API_GLOBAL } from '../base/api.js';
import { ATTR_EXCEPTION_MESSAGE } from '../base/attribute-names.js';
import { muted } from '../base/log-call.js';
import { type ExceptionLogger, settings } from '../base/settings.js';
import { read } from '../base/values.js';
import { VERSION } from '../base/version.js';
import type { FieldValue } from '../describe/properties.js';
import type { Call } from '../failure/call.js';
import { guarded, isFirstNotice, warn } from '../guard/diagnostics.js';
import { SCOPE_NAME } from './spans.js';

/** Where a new failure is written, beside or instead of the span event. */
export interface LogSignal {
  readonly logger: ExceptionLogger;
  readonly alsoEvent: boolean;
}

/** Whether the program went on in spite of a failure, failed by it, or died of it. */
export type Severity = 'handled' | 'unhandled' | 'fatal';

/** What the log record of a failure is made of. */
export interface LoggedFailure {
  readonly attributes: Record<string, FieldValue>;
  readonly severity: Severity;
  readonly context: Context;
  readonly timestamp: Date | undefined;
}

interface LoggerProvider {
  getLogger(name: string, version: string): ExceptionLogger;
}

const OPT_IN = 'OTEL_SEMCONV_EXCEPTION_SIGNAL_OPT_IN';
const SEVERITIES = {
  handled: { severityNumber: 13, severityText: 'WARN' },
  unhandled: { severityNumber: 17, severityText: 'ERROR' },
  fatal: { severityNumber: 21, severityText: 'FATAL' },
};
let lastReadUnder: object | undefined;

/** The log signal, if the environment asks for it and there is a logger that takes it. */
export function logSignal(): LogSignal | undefined {
  const now = settings();
  // Reading the environment is slow. With no logger it decides a warning only, so once will do.
  if (!now.logger && !loggerProvider() && now === lastReadUnder) return undefined;
  lastReadUnder = now;
  const optIn = read(read(read(globalThis, 'process'), 'env'), OPT_IN);
  if (typeof optIn !== 'string') return undefined;
  const wishes = optIn.toLowerCase().split(/[\s,]+/);
  const alsoEvent = wishes.includes('logs/dup');
  if (!alsoEvent && !wishes.includes('logs')) return undefined;

  const logger = guarded('finding a logger', workingLogger);
  if (logger) return { logger, alsoEvent };
  const warning = `${OPT_IN} asks for logs, but no logger takes them: writing span events. See configure({ logger })`;
  if (isFirstNotice(warning)) warn(warning);
  return undefined;
}

/** Emits the log record of a failure, and says whether that worked. */
export function emitLog(
  { logger }: LogSignal,
  { attributes, severity, context, timestamp }: LoggedFailure,
): boolean {
  const record = {
    eventName: 'exception',
    ...SEVERITIES[severity],
    body: attributes[ATTR_EXCEPTION_MESSAGE] as string,
    attributes,
    context,
    ...(timestamp && { timestamp }),
  };
  const emitted = guarded('the logger', () => {
    muted(() => logger.emit(record));
    return true;
  });
  return emitted === true;
}

function loggerProvider(): LoggerProvider | undefined {
  // Importing `logs` is an error on API 1.9, and a namespace import would defeat tree shaking.
  return (globalThis as { [API_GLOBAL]?: { logs?: LoggerProvider } })[API_GLOBAL]?.logs;
}

function workingLogger(): ExceptionLogger | undefined {
  const logger: (ExceptionLogger & { enabled?(options: object): boolean }) | undefined =
    settings().logger ?? loggerProvider()?.getLogger(SCOPE_NAME, VERSION);
  const enabled = logger?.enabled?.({
    severityNumber: SEVERITIES.unhandled.severityNumber,
    eventName: 'exception',
  });
  return enabled === false ? undefined : logger;
}

/** The severity of a failure that has these records. */
export function severityOf(calls: readonly Call[], isHandled: boolean): Severity {
  if (calls.some(({ presumed }) => presumed === 'fatal crash')) return 'fatal';
  return isHandled ? 'handled' : 'unhandled';
}
