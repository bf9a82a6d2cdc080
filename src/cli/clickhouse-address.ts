import { quietly } from '../base/values.js';
import { UsageError } from '../tracker/flag-values.js';
import type { ClickHouseAddress } from '../tracker/stores/clickhouse/client.js';
import type { Flags } from './flags.js';

const VARIABLE = 'OTEL_ERRORS_CLICKHOUSE';
const TABLES = { traces_table: 'otel_traces', logs_table: 'otel_logs' };
/** Each pair of `--where` is a bit of a number. */
const MAX_PAIRS = 32;

/**
 * The ClickHouse of the flag, or of the variable if no flag names another store.
 *
 * @throws UsageError, which does not quote the URL, since that has a password.
 */
export function clickHouseAddressOf({
  clickhouse,
  from,
  jaeger,
  where = [],
}: Flags): ClickHouseAddress | undefined {
  if (clickhouse !== undefined && from)
    throw new UsageError(
      '--clickhouse is a store of its own; give it without --from and --receive',
    );
  const given =
    clickhouse ?? (from || jaeger ? undefined : process.env[VARIABLE]?.trim() || undefined);
  if (given === undefined) return undefined;
  const url = /^https?:\/\//i.test(given) && URL.canParse(given) ? new URL(given) : undefined;
  const [, path = '', name = ''] = /^(.*\/)([^/]+)\/?$/.exec(url?.pathname ?? '') ?? [];
  const database = quietly(() => decodeURIComponent(name));
  // A `/`, `?` or `#` in a password would end the host, and make a part of the password pass for a name.
  if (
    !url ||
    !database ||
    /@/.test(url.pathname + url.search + url.hash) ||
    [...url.searchParams.keys()].some((key) => !Object.hasOwn(TABLES, key))
  )
    throw new UsageError(
      `${clickhouse === undefined ? VARIABLE : '--clickhouse'} must be a URL such as http://user:password@host:8123/DATABASE, with the password percent-encoded; it may end in ?traces_table=NAME&logs_table=NAME`,
    );
  if (where.length > MAX_PAIRS)
    throw new UsageError(`on ClickHouse, --where can be given ${MAX_PAIRS} times`);
  const tableOf = (key: keyof typeof TABLES): string => url.searchParams.get(key) || TABLES[key];
  const tables = {
    tracesTable: tableOf('traces_table'),
    logsTable: tableOf('logs_table'),
    needsLogs: url.searchParams.has('logs_table'),
  };
  return { url: Object.assign(url, { pathname: path, search: '', hash: '' }), database, ...tables };
}

/** The URL of an address, without its login. */
export function urlWithoutLogin({
  url,
  database,
  tracesTable,
  logsTable,
}: ClickHouseAddress): string {
  const named = Object.entries({ traces_table: tracesTable, logs_table: logsTable }).filter(
    ([, name]) => !Object.values(TABLES).includes(name),
  );
  return `${url.origin}${url.pathname}${encodeURIComponent(database)}${named.length > 0 ? `?${new URLSearchParams(named)}` : ''}`;
}
