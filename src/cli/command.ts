import { VERSION } from '../base/version.js';
import { refuse, UsageError } from '../tracker/flag-values.js';
import type { ServerSettings } from '../tracker/server/settings.js';
import { checkFlagsOf, type Flags, parsed } from './flags.js';
import { HELP, SERVER_HELP } from './help.js';
import { type Reading, readingOf } from './reading.js';
import { serverSettingsOf } from './server-settings.js';

/** A command that asks one question and ends. */
export interface QueryCommand extends Reading {
  readonly name: 'query';
  readonly asks:
    | { readonly for: 'faults' | 'expected' }
    | { readonly for: 'fault'; readonly start: string }
    | { readonly for: 'verdict'; readonly version: string };
  readonly json: boolean;
  /** The path of the report. */
  readonly html: string | undefined;
}

/** `dev`. */
export interface DevCommand {
  readonly name: 'dev';
  readonly settings: ServerSettings;
  readonly program: readonly [string, ...string[]];
  readonly instrument: boolean;
}

/** What the command line asks for. */
export type Command =
  | QueryCommand
  | DevCommand
  | { readonly name: 'serve'; readonly settings: ServerSettings }
  | { readonly name: 'test alert'; readonly settings: ServerSettings };

/**
 * Reads the command line.
 *
 * @returns The command, or the text to print in its place.
 * @throws UsageError that names the mistake.
 */
export function commandOf(args: string[]): Command | string {
  const { values, positionals } = parsed(args);
  const [name, ...rest] = positionals;
  if (values.help) return name === 'serve' || name === 'dev' ? SERVER_HELP : HELP;
  if (values.version) return VERSION;
  if (name !== 'faults' && name !== 'verify' && name !== 'serve' && name !== 'dev') {
    const mistake = name === undefined ? 'no command was given' : `unknown command "${name}"`;
    throw new UsageError(`${mistake}; try "otel-errors faults --help"`);
  }
  checkFlagsOf(name, values);
  if (name === 'faults' || name === 'verify') return queryOf(name, rest, values);
  const settings = serverSettingsOf(name, values);
  if (name === 'serve') {
    refuseMore(rest, values);
    return { name: values['test-alert'] ? 'test alert' : name, settings };
  }
  const [program, ...own] = rest;
  if (!program) throw new UsageError('dev needs a program, as in "otel-errors dev -- node app.js"');
  return { name, settings, program: [program, ...own], instrument: values.instrument === true };
}

function queryOf(name: 'faults' | 'verify', rest: string[], values: Flags): QueryCommand {
  const version = name === 'verify' ? rest.shift() : undefined;
  if (name === 'verify' && !version)
    throw new UsageError('verify needs a service.version, as in "otel-errors verify 4.2.0"');
  const fingerprint =
    !version && /^[\da-f]+$/i.test(rest[0] ?? '') ? rest.shift()?.toLowerCase() : undefined;
  refuseMore(rest, values);
  if (values.expected && (version || fingerprint))
    throw new UsageError(
      '--expected goes only with the list, as in "otel-errors faults --expected"',
    );
  if (values.html === '') refuse('--html', 'a path', '');
  const list = { for: values.expected ? 'expected' : 'faults' } as const;
  const ofFaults = fingerprint ? ({ for: 'fault', start: fingerprint } as const) : list;
  return {
    ...readingOf(values),
    name: 'query',
    asks: version ? { for: 'verdict', version } : ofFaults,
    json: values.json === true,
    html: values.html,
  };
}

function refuseMore([first]: readonly string[], { from }: Flags): void {
  // It may be a webhook's URL, or have a password.
  if (first?.includes('://'))
    throw new UsageError(
      'unexpected URL; give a flag such as --jaeger, --clickhouse or --notify before each',
    );
  const advice = from ? 'give --from before each file, or give it their folder' : 'see --help';
  if (first !== undefined) throw new UsageError(`unexpected argument "${first}"; ${advice}`);
}
