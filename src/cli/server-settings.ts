import { targetsOf } from '../tracker/alerts/targets.js';
import { millisOf, refuse, UsageError } from '../tracker/flag-values.js';
import { isLoopback } from '../tracker/http/access.js';
import { pathsIn } from '../tracker/server/data-folder.js';
import type { ServerSettings } from '../tracker/server/settings.js';
import type { Flags } from './flags.js';
import { readingOf } from './reading.js';

const DEFAULTS = {
  serve: { port: '4380', interval: '30s', receive: undefined },
  dev: { port: '0', interval: '0.4s', receive: '0' },
};
const BYTES: Record<string, number> = { KB: 2 ** 10, MB: 2 ** 20, GB: 2 ** 30 };
const LEAST_INTERVAL = 100;
const LEAST_TOKEN = 8;

/** @throws UsageError that names the mistake. */
export function serverSettingsOf(name: 'serve' | 'dev', given: Flags): ServerSettings {
  const flags = {
    ...DEFAULTS[name],
    host: '127.0.0.1',
    data: '.otel-errors',
    'max-size': '512MB',
    ...given,
  };
  const { host, data, receive, from, interval } = flags;
  if (!host) refuse('--host', 'an address', '');
  if (!data) refuse('--data', 'a path', '');
  if (receive !== undefined && from)
    throw new UsageError('--receive and --from are two stores; give one');
  if (from?.includes('-'))
    throw new UsageError('serve cannot follow standard input; give a file or a folder');
  const paths = pathsIn(data);
  const reading = readingOf(receive === undefined ? given : { ...given, from: [paths.traces] });
  if (reading.known === '-') refuse('--known', 'a file, which the page can change', '-');
  const intervalMillis = millisOf('--interval', interval);
  if (intervalMillis < LEAST_INTERVAL) refuse('--interval', 'at least 0.1s', interval);
  return {
    ...reading,
    known: reading.known ?? paths.known,
    access: { host, url: urlOf(flags.url), token: tokenFor(host) },
    port: portOf('--port', flags.port),
    receive: receive === undefined ? undefined : portOf('--receive', receive),
    data,
    maxSize: bytesOf(flags['max-size']),
    intervalMillis,
    targets:
      name === 'dev'
        ? []
        : [
            ...targetsOf('webhook', secretUrlsOf('--notify', given.notify, 'OTEL_ERRORS_NOTIFY')),
            ...targetsOf(
              'Alertmanager',
              secretUrlsOf('--alertmanager', given.alertmanager, 'OTEL_ERRORS_ALERTMANAGER'),
            ),
          ],
  };
}

/** The URLs of a flag, or else of a variable, where spaces or commas stand between them. A mistake does not quote them. */
function secretUrlsOf(flag: string, given: readonly string[] | undefined, variable: string): URL[] {
  const texts = given ?? process.env[variable]?.split(/,?\s|,(?=http)/).filter(Boolean) ?? [];
  return texts.map((text) => {
    if (URL.canParse(text) && /^https?:\/\//i.test(text)) return new URL(text);
    throw new UsageError(`${given ? flag : variable} must be an http or https URL`);
  });
}

function tokenFor(host: string): string | undefined {
  const token = process.env.OTEL_ERRORS_TOKEN?.trim() || undefined;
  if (!isLoopback(host) && (token?.length ?? 0) < LEAST_TOKEN)
    throw new UsageError(
      `others can reach ${host}, so set OTEL_ERRORS_TOKEN to a secret of ${LEAST_TOKEN} characters or more`,
    );
  return token;
}

function portOf(flag: string, given: string): number {
  return /^\d{1,5}$/.test(given) && Number(given) < 2 ** 16
    ? Number(given)
    : refuse(flag, 'a port, or 0 for a free one', given);
}

function bytesOf(given: string): number {
  const [, amount, unit = ''] = /^(\d{1,6}(?:\.\d+)?)([KMG]B)$/.exec(given.toUpperCase()) ?? [];
  const bytes = Number(amount) * (BYTES[unit] ?? 0);
  return bytes > 0 ? bytes : refuse('--max-size', 'a size such as 512MB or 2GB', given);
}

function urlOf(given: string | undefined): URL | undefined {
  if (given === undefined) return undefined;
  const url = URL.canParse(given) ? new URL(given) : undefined;
  if (url?.username || url?.password)
    throw new UsageError('--url stands in links, so it must have no login');
  return url && /^https?:$/.test(url.protocol) && !url.search && !url.hash
    ? url
    : refuse('--url', 'an http or https URL with no query', given);
}
