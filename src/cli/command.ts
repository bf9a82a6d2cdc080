import { parseArgs } from 'node:util';
import { VERSION } from '../base/version.js';
import { messageOf } from '../tree/message.js';

/** A mistake in the command line. */
export class UsageError extends Error {}

/** What `otel-errors faults` is asked for. */
export interface Command {
  /** Jaeger's address, which may hold a user and a password. */
  readonly jaeger: URL;
  /** The same without them, and with no slash at the end. */
  readonly links: string;
  /** The start of the fingerprint of the one fault to show. */
  readonly fingerprint: string | undefined;
  /** The flags that choose these same traces again, without a login. */
  readonly flags: readonly string[];
  readonly services: readonly string[];
  readonly since: string;
  readonly sinceMillis: number;
  readonly limit: number;
  readonly json: boolean;
}

const HELP = `Usage: otel-errors faults [FINGERPRINT] [options]

Reads traces from Jaeger, and lists what fails most, largest first. With a
fingerprint, or the start of one, it shows that fault in depth: since when, in
which release, and what its failures have in common.

Options:
  --jaeger URL     Jaeger's UI and query address (default http://localhost:16686)
  --service NAME   Only this service's failures; may be repeated (default all)
  --since TIME     How far back to look, such as 90s, 15m, 1h or 2d (default 1h)
  --limit COUNT    The most traces to read, newest first (default 10000)
  --json           Print an array of { fingerprint, count, type, message,
                   services, firstSeen, lastSeen, hint, url, trend, newIn },
                   or for one fault an object that also has stack and common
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
  const fingerprint = /^[\da-f]+$/i.test(rest[0] ?? '') ? rest.shift()?.toLowerCase() : undefined;
  const [extra] = rest;
  if (name !== 'faults') {
    const mistake = name === undefined ? 'no command was given' : `unknown command "${name}"`;
    throw new UsageError(`${mistake}; try "otel-errors faults --help"`);
  }
  if (extra !== undefined) throw new UsageError(`unexpected argument "${extra}"; see --help`);

  const { jaeger = 'http://localhost:16686', service = [], since = '1h', limit = '10000' } = values;
  const url = URL.canParse(jaeger) ? new URL(jaeger) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) refuse('--jaeger', 'an http or https URL', jaeger);
  const [, amount, unit = ''] = /^(\d{1,6}(?:\.\d+)?)([smhd])$/.exec(since) ?? [];
  const sinceMillis = Number(amount) * (MILLIS[unit] ?? 0);
  if (!(sinceMillis > 0)) refuse('--since', 'a time such as 90s, 15m, 1h or 2d', since);
  if (!/^[1-9]\d{0,8}$/.test(limit)) refuse('--limit', 'a whole number above 0', limit);
  if (service.includes('')) refuse('--service', "a service's name", '');

  const links = url.origin + url.pathname.replace(/(?<!\/)\/+$/, '');
  const services = [...new Set(service)];
  const flags = [
    ...(values.jaeger ? ['--jaeger', links] : []),
    ...services.flatMap((each) => ['--service', each]),
    ...(values.since ? ['--since', since] : []),
    ...(values.limit ? ['--limit', limit] : []),
  ];
  const json = values.json === true;
  return {
    jaeger: url,
    links,
    fingerprint,
    flags,
    services,
    since,
    sinceMillis,
    limit: +limit,
    json,
  };
}

function parsed(args: string[]) {
  try {
    return parseArgs({
      args,
      allowPositionals: true,
      options: {
        jaeger: { type: 'string' },
        service: { type: 'string', multiple: true },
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
