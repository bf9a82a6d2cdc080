import type { Context } from '@opentelemetry/api';

/** What an error means for the operation it ended. Only a `'failure'` marks a span as failed. */
export type Outcome = 'failure' | 'expected' | 'cancelled';

/** Named values that describe one failure, such as `{ 'order.id': 42 }`. */
export type Properties = Record<string, unknown>;

/** Bounds on what is written out. They never apply to `is`, `as` or the error itself. */
export interface Limits {
  /** Properties in a record, counted after flattening. Default 64. */
  properties: number;
  /** Levels of nesting in a property. Default 4. */
  depth: number;
  /** Baggage entries in a record. Default 32. */
  baggage: number;
  /** Characters in a value. Default 1,024. */
  value: number;
  /** Characters in a message. Default 2,048. */
  message: number;
  /** Characters in a stack trace. Default 16,384. */
  stack: number;
  /** Causes shown in one chain. Default 32. */
  causes: number;
  /** Members shown of one aggregate. Default 20. */
  members: number;
}

/** The part of an OpenTelemetry `Logger` that the log signal uses. */
export interface ExceptionLogger {
  /** Receives one record for each new failure. */
  emit(record: {
    eventName: string;
    severityNumber: number;
    severityText: string;
    body: string;
    timestamp?: Date;
    attributes: Record<string, string | number | boolean | string[] | number[] | boolean[]>;
    context: Context;
  }): void;
}

/** Process-wide settings for `configure`. A hook that throws is reported through `diag`. */
export interface Settings {
  /** Says what an error means. `undefined` leaves the decision to the default rule. */
  classify?: ((error: unknown) => Outcome | undefined) | undefined;
  /** The codes, types and fingerprints of errors that are no failure, unless `classify` says so. */
  expected?: readonly string[] | undefined;
  /** Installed packages that are your own code, by name or as `@scope/*`. A failure is placed and grouped by their frames. */
  appPackages?: readonly string[] | undefined;
  /** Says whether a baggage entry is copied into records. By default all are. */
  baggage?: ((key: string) => boolean) | undefined;
  /** More keys whose values are secret. A string matches in any spelling. */
  redactKeys?: readonly (string | RegExp)[] | undefined;
  /** Keys whose values are never redacted for the key's name. It takes what `redactKeys` takes. */
  keepKeys?: readonly (string | RegExp)[] | undefined;
  /** Rewrites every text on its way out, after the built-in redaction. */
  scrub?: ((text: string) => string) | undefined;
  /** Reads more fields of an error that this library did not make. They become properties. */
  extract?: ((error: Error) => Properties | undefined) | undefined;
  /** Names the fault of an error, as the `fingerprint` option does. `undefined` leaves the default. */
  fingerprint?: ((error: unknown) => string | undefined) | undefined;
  /** Bounds on what is written out. */
  limits?: Partial<Limits> | undefined;
  /** Where the log signal goes. By default, the logger provider registered with API 1.10. */
  logger?: ExceptionLogger | undefined;
}

/** The settings that are the user's own rules, made safe to call. */
export interface Hooks {
  classify?: ((error: unknown) => Outcome | undefined) | undefined;
  expected?: readonly string[] | undefined;
  appPackages?: readonly string[] | undefined;
  baggage?: ((key: string) => unknown) | undefined;
  redactKeys?: ((key: string) => boolean) | undefined;
  keepKeys?: ((key: string) => boolean) | undefined;
  /** Takes a text and how many characters follow it unscanned, and gives the same pair. */
  scrub?: ((text: string, unscanned: number) => [string, number]) | undefined;
  extract?: ((error: Error) => unknown) | undefined;
  fingerprint?: ((error: unknown) => unknown) | undefined;
}

/** Settings with every limit filled in. Replaced whole, so its identity can key a cache. */
export type ActiveSettings = Readonly<Hooks & Pick<Settings, 'logger'> & { limits: Limits }>;

/** What one call of `configure`, or the environment, says. A key that is `undefined` asks for its default. */
export interface SettingsOverride {
  readonly from: 'code' | 'environment';
  readonly values: Hooks & Pick<Settings, 'logger'>;
  readonly limits: Partial<Limits>;
}
