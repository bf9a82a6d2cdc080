import type { Settings } from '../base/settings.js';
import { preview } from '../redact/snapshot.js';
import {
  type AttachOptions,
  CAPTURES,
  type Capture,
  MAX_LOG_LINES,
  MAX_SOURCE_LINES,
} from './options.js';
import { process } from './process.js';

/** What the `OTEL_ERRORS_*` variables ask for. */
export interface Environment {
  readonly options: AttachOptions;
  readonly settings: Pick<Settings, 'redactKeys' | 'keepKeys' | 'expected' | 'appPackages'>;
  /** The variables that were passed over, and why. */
  readonly problems: readonly string[];
}

/** How a value is read. It gives nothing for one that is not `wanted`. */
interface Kind {
  readonly wanted: string;
  read(text: string): unknown;
}

const PREFIX = 'OTEL_ERRORS_';
/** A service may share its environment with `otel-errors serve`. */
const OF_THE_COMMAND = ['TOKEN', 'NOTIFY', 'ALERTMANAGER', 'CLICKHOUSE'].map(
  (name) => PREFIX + name,
);
const numberFrom = (least: number, most = Infinity): Kind => ({
  wanted: `a whole number ${most < Infinity ? `from ${least} to ${most}` : `of at least ${least}`}`,
  read: (text) => (/^\d{1,9}$/.test(text) && +text >= least && +text <= most ? +text : undefined),
});
const oneOf = (values: Record<string, unknown>): Kind => ({
  wanted: Object.keys(values).join(' or '),
  read: (text) => new Map(Object.entries(values)).get(text.toLowerCase()),
});
const LIST: Kind = {
  wanted: 'a list of names with commas between them',
  read(text) {
    const keys = text.split(',').flatMap((key) => key.trim() || []);
    return keys.every((key) => /[\p{L}\p{N}]/u.test(key)) ? keys : undefined;
  },
};

const CAPTURE: Kind = {
  wanted: `none, or some of ${CAPTURES.join(', ')} with commas between them`,
  read(text) {
    const names = LIST.read(text.toLowerCase()) as Capture[] | undefined;
    if (`${names}` === 'none') return [];
    return names?.every((name) => CAPTURES.includes(name)) ? names : undefined;
  },
};

const KINDS: Record<keyof (Environment['options'] & Environment['settings']), Kind> = {
  maxWait: numberFrom(0),
  maxHeldSpans: numberFrom(1),
  keepFailedTraces: oneOf({ true: true, false: false }),
  maxTracesPerSecond: numberFrom(1),
  eventOn: oneOf({ origin: 'origin', entry: 'entry' }),
  fingerprintKeys: LIST,
  capture: CAPTURE,
  sourceLines: numberFrom(0, MAX_SOURCE_LINES),
  logLines: numberFrom(0, MAX_LOG_LINES),
  expected: LIST,
  appPackages: LIST,
  redactKeys: LIST,
  keepKeys: LIST,
};

/** Reads the variables as OpenTelemetry reads its own: an empty one is not set, and case does not count. */
export function readEnvironment(): Environment {
  const names = new Map(Object.keys(KINDS).map((option) => [variableOf(option), option]));
  const values: Record<string, unknown> = {};
  const problems: string[] = [];
  for (const [name, given = ''] of Object.entries(process.env)) {
    if (!name.startsWith(PREFIX) || !given.trim() || OF_THE_COMMAND.includes(name)) continue;
    const option = names.get(name) as keyof typeof KINDS | undefined;
    const value = option && KINDS[option].read(given.trim());
    if (!option)
      problems.push(`${name} is unknown; the variables are ${[...names.keys()].join(', ')}`);
    else if (value !== undefined) values[option] = value;
    else
      problems.push(
        `${name} must be ${KINDS[option].wanted}, got "${preview(given)}", so its default is used`,
      );
  }
  const { redactKeys, keepKeys, expected, appPackages, ...options } =
    values as Environment['options'] & Environment['settings'];
  return {
    options,
    settings: { redactKeys, keepKeys, expected, appPackages },
    problems,
  };
}

function variableOf(option: string): string {
  return PREFIX + option.replace(/[A-Z]/g, '_$&').toUpperCase();
}
