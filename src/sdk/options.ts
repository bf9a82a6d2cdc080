import {
  type Check,
  listOfNames,
  MAX_TIMER,
  ofType,
  requireOptions,
  requireType,
  wholeNumber,
} from '../guard/arguments.js';

/** Options of `ErrorSpanProcessor` and `attach`. */
export interface ErrorSpanProcessorOptions {
  /** Milliseconds for which a failure waits for the rest of its request. Default 2,000. */
  maxWait?: number | undefined;
  /** How many failures and failed spans may wait at once. Default 10,000. */
  maxHeldSpans?: number | undefined;
  /**
   * Whether an unsampled request is exported if it fails. The sampler must record unsampled spans:
   * `attach` sees to that, and by hand you put `createAlwaysRecordSampler` around it. Default `false`.
   */
  keepFailedTraces?: boolean | undefined;
  /** How many unsampled failures a second are kept of one fingerprint. Default 10. */
  maxTracesPerSecond?: number | undefined;
  /** Which span gets the event: the one where the failure began, or the request's entry span. Default `'origin'`. */
  eventOn?: 'origin' | 'entry' | undefined;
  /** More attributes that get the fingerprint, for back ends that group by a key of their own. */
  fingerprintKeys?: readonly string[] | undefined;
}

/** The options that the flag adds for its capture hooks. */
export interface CaptureOptions {
  /** Whether errors may yet be logged for a request that has just ended. */
  awaitsLogs?: boolean | undefined;
  /** How many of a request's last log lines go out with its failure. */
  logLines?: number | undefined;
}

type AllOptions = ErrorSpanProcessorOptions & CaptureOptions;

/** The options, with their defaults. */
export type ProcessorSettings = { readonly [K in keyof AllOptions]-?: NonNullable<AllOptions[K]> };

/** The default of each option. */
const DEFAULTS: ProcessorSettings = {
  maxWait: 2000,
  maxHeldSpans: 10_000,
  keepFailedTraces: false,
  maxTracesPerSecond: 10,
  eventOn: 'origin',
  fingerprintKeys: [],
  awaitsLogs: false,
  logLines: 0,
};

const CHECKS: Record<keyof ErrorSpanProcessorOptions, Check> = {
  maxWait: wholeNumber(0, MAX_TIMER),
  maxHeldSpans: wholeNumber(1),
  keepFailedTraces: ofType('boolean'),
  maxTracesPerSecond: wholeNumber(1),
  eventOn: (value, name) =>
    requireType(value === 'origin' || value === 'entry', name, '"origin" or "entry"', value),
  fingerprintKeys: listOfNames('an array of attribute keys'),
};

/** Checks the options, and gives a copy without those that are `undefined`. `more` are the checks of further ones. */
export function checkedOptions<T extends ErrorSpanProcessorOptions>(
  options: T,
  more: Record<string, Check> = {},
): T {
  requireOptions(options, 'options', { ...CHECKS, ...more });
  return definedIn(options) as T;
}

/** The options with their defaults. */
export function withDefaults(options: ErrorSpanProcessorOptions): ProcessorSettings {
  return { ...DEFAULTS, ...definedIn(options) } as ProcessorSettings;
}

function definedIn(options: ErrorSpanProcessorOptions): ErrorSpanProcessorOptions {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}
