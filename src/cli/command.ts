import { parseArgs } from 'node:util';
import { VERSION } from '../base/version.js';
import { messageOf } from '../tree/message.js';

/** A mistake in the command line. */
export class UsageError extends Error {}

/** What the command line asks for. */
export interface Command {
  /** The release that `verify` is to judge. There is none for `faults`. */
  readonly version: string | undefined;
  /** The files to read in place of Jaeger. */
  readonly files: readonly string[];
  /** Jaeger's address, which may hold a user and a password. */
  readonly jaeger: URL;
  /** The same without them, and with no slash at the end. */
  readonly links: string;
  /** Whether traces can be opened there. */
  readonly hasLinks: boolean;
  /** The start of the fingerprint of the one fault to show. */
  readonly fingerprint: string | undefined;
  /** The flags that choose these same traces again, without a login. */
  readonly flags: readonly string[];
  readonly services: readonly string[];
  /** The attributes that a request must have. */
  readonly where: readonly (readonly [key: string, value: string])[];
  readonly ignore: string | undefined;
  readonly minRequests: number;
  /** As it was given. There is none for files, unless it was. */
  readonly since: string | undefined;
  readonly sinceMillis: number;
  readonly limit: number;
  readonly json: boolean;
}

const HELP = `Usage: otel-errors faults [FINGERPRINT] [options]
       otel-errors verify VERSION [options]

faults lists what fails most, largest first. With a fingerprint, or the start
of one, it shows that fault in depth: its line, since when, in which release,
and what its failures have in common.

verify compares a service.version with the one before it. It exits with 0 if no
fault is new or worse, with 3 if one is, and with 4 if it cannot tell.

Options:
  --jaeger URL     Jaeger's UI and query address (default http://localhost:16686)
  -f, --from FILE  Read OTLP JSON from a file or a folder, or - for standard
                   input, in place of Jaeger; may be repeated
  --service NAME   Only this service's requests; may be repeated (default all)
  -w, --where KEY=VALUE
                   Only requests with this attribute; may be repeated
  -i, --ignore FILE
                   Set aside the faults whose fingerprints the file lists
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

  const {
    jaeger = 'http://localhost:16686',
    service = [],
    from: files = [],
    where = [],
    ignore,
  } = values;
  const url = URL.canParse(jaeger) ? new URL(jaeger) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) refuse('--jaeger', 'an http or https URL', jaeger);
  const since = values.since ?? (files.length > 0 ? undefined : '1h');
  const [, amount, unit = ''] = /^(\d{1,6}(?:\.\d+)?)([smhd])$/.exec(since ?? '') ?? [];
  const sinceMillis = Number(amount) * (MILLIS[unit] ?? 0);
  if (since !== undefined && !(sinceMillis > 0))
    refuse('--since', 'a time such as 90s, 15m, 1h or 2d', since);
  if (service.includes('')) refuse('--service', "a service's name", '');
  if (files.includes('') || ignore === '')
    refuse(ignore === '' ? '--ignore' : '--from', 'a path', '');

  const links = url.origin + url.pathname.replace(/(?<!\/)\/+$/, '');
  const services = [...new Set(service)];
  const repeated = {
    jaeger: values.jaeger && links,
    from: files,
    service: services,
    where,
    since: values.since,
    limit: values.limit,
  };
  return {
    ...{ version, fingerprint, services, ignore, since, sinceMillis, links, jaeger: url },
    files: [...new Set(files)],
    hasLinks: files.length === 0 || values.jaeger !== undefined,
    flags: Object.entries(repeated).flatMap(([flag, given]) =>
      [given ?? []].flat().flatMap((each) => [`--${flag}`, each]),
    ),
    where: where.map(keyAndValue),
    limit: count('--limit', values.limit ?? '10000'),
    minRequests: count('--min-requests', values['min-requests'] ?? '100'),
    json: values.json === true,
  };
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
        ignore: { type: 'string', short: 'i' },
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
