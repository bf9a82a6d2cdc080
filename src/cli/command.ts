import { parseArgs } from 'node:util';
import { VERSION } from '../base/version.js';
import type { Release } from '../tracker/analysis/verdict.js';
import type { StoreSettings } from '../tracker/stores/open-store.js';
import type { Query } from '../tracker/stores/store.js';
import type { View } from '../tracker/terminal/view.js';
import { messageOf } from '../tree/message.js';

/** A mistake in the command line. */
export class UsageError extends Error {}

/** What the command line asks for. */
export interface Command {
  readonly asks:
    | { readonly for: 'faults' | 'expected' }
    | { readonly for: 'fault'; readonly start: string }
    | { readonly for: 'verdict'; readonly release: Release };
  readonly filter: Pick<Query, 'services' | 'where' | 'sinceMillis'>;
  readonly store: StoreSettings;
  readonly view: Omit<View, 'paint'>;
  /** The path of the known-faults file. */
  readonly known: string | undefined;
  readonly json: boolean;
}

const HELP = `Usage: otel-errors faults [FINGERPRINT] [options]
       otel-errors verify VERSION [options]

faults lists what fails most, crashes first. With a fingerprint, or the start
of one, it shows that fault in depth: its line, since when, in which release,
and what its failures have in common.

verify compares a service.version with the one before it. It exits with 3 if it
has a new crash, a resolved fault, a new or worse fault, or far more failed or
refused requests; with 4 if it cannot tell; and else with 0.

Options:
  --jaeger URL     Jaeger's UI and query address (default http://localhost:16686)
  -f, --from FILE  Read OTLP from a file or a folder, or - for standard
                   input, in place of Jaeger; may be repeated
  --service NAME   Only this service's requests; may be repeated (default all)
  -w, --where KEY=VALUE
                   Only requests with this attribute; may be repeated
  -k, --known FILE The faults that are ignored or resolved, one on each line
  -i, --ignore FILE
                   The same
  -e, --expected   For faults: list the expected errors, by their reason
  --since TIME     How far back to look, such as 90s, 15m, 1h or 2d (default 1h,
                   or all that the files have)
  --limit COUNT    The most traces to read from Jaeger beside the failed ones
                   (default 10000)
  -m, --min-requests COUNT
                   For verify: the least that each version must have served
                   (default 100)
  --json           Print JSON
  -h, --help       Print this help
  --version        Print the version`;

const MILLIS: Record<string, number> = { s: 1e3, m: 6e4, h: 36e5, d: 864e5 };

/**
 * Reads the command line.
 *
 * @returns The command, or the text to print in its place.
 * @throws UsageError that names the mistake.
 */
export function commandOf(args: string[]): Command | string {
  const { values, positionals } = parsed(args);
  if (values.help) return HELP;
  if (values.version) return VERSION;
  const [name, ...rest] = positionals;
  if (name !== 'faults' && name !== 'verify') {
    const mistake = name === undefined ? 'no command was given' : `unknown command "${name}"`;
    throw new UsageError(`${mistake}; try "otel-errors faults --help"`);
  }
  const version = name === 'verify' ? rest.shift() : undefined;
  if (name === 'verify' && !version)
    throw new UsageError('verify needs a service.version, as in "otel-errors verify 4.2.0"');
  const fingerprint =
    !version && /^[\da-f]+$/i.test(rest[0] ?? '') ? rest.shift()?.toLowerCase() : undefined;
  const advice = values.from
    ? 'give --from before each file, or give it their folder'
    : 'see --help';
  if (rest.length > 0) throw new UsageError(`unexpected argument "${rest[0]}"; ${advice}`);

  if (values.expected && (version || fingerprint))
    throw new UsageError(
      '--expected goes only with the list, as in "otel-errors faults --expected"',
    );
  if (values.known !== undefined && values.ignore !== undefined)
    throw new UsageError('--known and --ignore are two names of one flag; give one');

  const { jaeger = 'http://localhost:16686', service = [], from: files = [], where = [] } = values;
  const known = values.known ?? values.ignore;
  const url = URL.canParse(jaeger) ? new URL(jaeger) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) refuse('--jaeger', 'an http or https URL', jaeger);
  const since = values.since ?? (files.length > 0 ? undefined : '1h');
  if (service.includes('')) refuse('--service', "a service's name", '');
  if (files.includes('')) refuse('--from', 'a path', '');
  if (known === '') refuse(values.known === '' ? '--known' : '--ignore', 'a path', '');

  const links = url.origin + url.pathname.replace(/(?<!\/)\/+$/, '');
  const services = [...new Set(service)];
  const limit = count('--limit', values.limit ?? '10000');
  const minRequests = count('--min-requests', values['min-requests'] ?? '100');
  const repeated = {
    jaeger: values.jaeger && links,
    from: files,
    service: services,
    where,
    since: values.since,
    limit: values.limit,
    known,
  };
  const flags = Object.entries(repeated).flatMap(([flag, given]) =>
    [given ?? []].flat().flatMap((each) => [`--${flag}`, each]),
  );
  const list = { for: values.expected ? 'expected' : 'faults' } as const;
  const ofFaults = fingerprint ? ({ for: 'fault', start: fingerprint } as const) : list;
  return {
    asks: version ? { for: 'verdict', release: { version, services, minRequests } } : ofFaults,
    filter: {
      services,
      where: where.map(keyAndValue),
      sinceMillis: since === undefined ? undefined : millisOf(since),
    },
    store:
      files.length > 0
        ? { kind: 'files', paths: [...new Set(files)] }
        : { kind: 'jaeger', address: { jaeger: url, links }, limit },
    view: { links: files.length === 0 || values.jaeger ? links : undefined, since, flags },
    known,
    json: values.json === true,
  };
}

function millisOf(since: string): number {
  const [, amount, unit = ''] = /^(\d{1,6}(?:\.\d+)?)([smhd])$/.exec(since) ?? [];
  const millis = Number(amount) * (MILLIS[unit] ?? 0);
  return millis > 0 ? millis : refuse('--since', 'a time such as 90s, 15m, 1h or 2d', since);
}

function count(flag: string, given: string): number {
  return /^[1-9]\d{0,8}$/.test(given)
    ? Number(given)
    : refuse(flag, 'a whole number above 0', given);
}

function keyAndValue(given: string): [string, string] {
  const at = given.indexOf('=');
  return at > 0 ? [given.slice(0, at), given.slice(at + 1)] : refuse('--where', 'KEY=VALUE', given);
}

function parsed(args: string[]) {
  try {
    return parseArgs({
      args,
      allowPositionals: true,
      options: {
        jaeger: { type: 'string' },
        service: { type: 'string', multiple: true },
        from: { type: 'string', multiple: true, short: 'f' },
        where: { type: 'string', multiple: true, short: 'w' },
        known: { type: 'string', short: 'k' },
        ignore: { type: 'string', short: 'i' },
        expected: { type: 'boolean', short: 'e' },
        'min-requests': { type: 'string', short: 'm' },
        since: { type: 'string' },
        limit: { type: 'string' },
        json: { type: 'boolean' },
        help: { type: 'boolean', short: 'h' },
        version: { type: 'boolean' },
      },
    });
  } catch (thrown) {
    // Node goes on to explain positional arguments, of which we take none.
    throw new UsageError(`${messageOf(thrown).split(/\.\s/, 1)}; see --help`);
  }
}

function refuse(flag: string, wanted: string, given: string): never {
  throw new UsageError(`${flag} must be ${wanted}, got "${given}"`);
}
