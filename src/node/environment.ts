import type { Settings } from '../base/settings.js';
import { preview } from '../redact/snapshot.js';
import type { ErrorSpanProcessorOptions } from '../sdk/options.js';

/** What the `OTEL_ERRORS_*` variables ask for. */
export interface Environment {
  readonly options: ErrorSpanProcessorOptions;
  readonly settings: Pick<Settings, 'redactKeys' | 'keepKeys'>;
  /** The variables that were passed over, and why. */
  readonly complaints: readonly string[];
}

/** How a value is read. It gives nothing for one that is not `wanted`. */
interface Kind {
  readonly wanted: string;
  read(text: string): unknown;
}

const PREFIX = 'OTEL_ERRORS_';
const numberFrom = (least: number): Kind => ({
  wanted: `a whole number of at least ${least}`,
  read: (text) => (/^\d{1,9}$/.test(text) && Number(text) >= least ? Number(text) : undefined),
});
const oneOf = (values: Record<string, unknown>): Kind => ({
  wanted: Object.keys(values).join(' or '),
  read: (text) => new Map(Object.entries(values)).get(text.toLowerCase()),
});
const LIST: Kind = {
  wanted: 'a list of keys with commas between them',
  read(text) {
    const keys = text.split(',').flatMap((key) => key.trim() || []);
    return keys.every((key) => /[\p{L}\p{N}]/u.test(key)) ? keys : undefined;
  },
};

const KINDS: Record<keyof (Environment['options'] & Environment['settings']), Kind> = {
  maxWait: numberFrom(0),
  maxHeldSpans: numberFrom(1),
  keepFailedTraces: oneOf({ true: true, false: false }),
  maxTracesPerSecond: numberFrom(1),
  eventOn: oneOf({ origin: 'origin', entry: 'entry' }),
  fingerprintKeys: LIST,
  redactKeys: LIST,
  keepKeys: LIST,
};

/** Reads the variables as OpenTelemetry reads its own: an empty one is not set, and case does not count. */
export function readEnvironment(): Environment {
  const names = new Map(Object.keys(KINDS).map((option) => [variableOf(option), option]));
  const values: Record<string, unknown> = {};
  const complaints: string[] = [];
  for (const [name, given = ''] of Object.entries(process.env)) {
    if (!name.startsWith(PREFIX) || !given.trim()) continue;
    const option = names.get(name) as keyof typeof KINDS | undefined;
    const value = option && KINDS[option].read(given.trim());
    if (!option)
      complaints.push(`${name} is unknown; the variables are ${[...names.keys()].join(', ')}`);
    else if (value !== undefined) values[option] = value;
    else
      complaints.push(
        `${name} must be ${KINDS[option].wanted}, got "${preview(given)}", so its default is used`,
      );
  }
  const { redactKeys, keepKeys, ...options } = values as Environment['options'] &
    Environment['settings'];
  return {
    options,
    settings: { ...(redactKeys && { redactKeys }), ...(keepKeys && { keepKeys }) },
    complaints,
  };
}

function variableOf(option: string): string {
  return PREFIX + option.replace(/[A-Z]/g, '_$&').toUpperCase();
}
