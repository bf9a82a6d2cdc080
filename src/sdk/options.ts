import { MAX_TIMER, ofType, requireOptions, wholeNumber } from '../guard/arguments.js';

/** Options of `ErrorSpanProcessor`. */
export interface ErrorSpanProcessorOptions {
  /** Milliseconds for which a failed span waits for the rest of its request. Default 2,000. */
  maxWait?: number | undefined;
  /** How many ended spans may wait at once. Default 10,000. */
  maxHeldSpans?: number | undefined;
  /**
   * Whether an unsampled request is exported if it fails. The sampler must record unsampled spans:
   * put `createAlwaysRecordSampler` around it. Default `false`.
   */
  keepFailedTraces?: boolean | undefined;
  /** How many unsampled traces a second are kept of one fingerprint. Default 10. */
  maxTracesPerSecond?: number | undefined;
}

/** The options, with their defaults. */
export type ProcessorSettings = {
  readonly [K in keyof ErrorSpanProcessorOptions]-?: NonNullable<ErrorSpanProcessorOptions[K]>;
};

/** Checks the options, and fills in their defaults. */
export function processorSettings(options: ErrorSpanProcessorOptions): ProcessorSettings {
  requireOptions(options, 'options', {
    maxWait: wholeNumber(0, MAX_TIMER),
    maxHeldSpans: wholeNumber(1),
    keepFailedTraces: ofType('boolean'),
    maxTracesPerSecond: wholeNumber(1),
  });
  const { maxWait = 2000, maxHeldSpans = 10_000 } = options;
  const { keepFailedTraces = false, maxTracesPerSecond = 10 } = options;
  return { maxWait, maxHeldSpans, keepFailedTraces, maxTracesPerSecond };
}
