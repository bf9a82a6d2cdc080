// Asks ClickHouse over HTTP. It sets nothing, since a read-only user may not.

import querystring from 'node:querystring';
import { quietly, readText } from '../../../base/values.js';
import { messageOf } from '../../../tree/message.js';
import { rootCauseAt, walk } from '../../../tree/walk.js';
import { loginHeadersOf } from '../login.js';

/** Where the tables of the Collector's exporter are. */
export interface ClickHouseAddress {
  /** That of the server. It may hold a user and a password. */
  readonly url: URL;
  readonly database: string;
  readonly tracesTable: string;
  readonly logsTable: string;
  /** Whether the user has named that table, so that it must be there. */
  readonly needsLogs: boolean;
}

/** The values of a query's parameters. */
export type Parameters = Readonly<Record<string, string | number | readonly (string | number)[]>>;

const TIMEOUT_SECONDS = 120;
const SHORTER = 'try a shorter --since, or give --service';
/** By ClickHouse's code of an error. */
const REMEDIES: readonly (readonly [codes: readonly number[], remedy: string])[] = [
  [
    [192, 193, 194, 516],
    'check the user and the password, as in http://user:password@host:8123/DATABASE',
  ],
  [[497], 'give the user SELECT on the tables of traces and logs'],
  [
    [60, 81],
    'check the database at the end of the URL, and that the Collector has made its tables there',
  ],
  [[158, 159, 160, 241, 307, 396], SHORTER],
  [
    [46, 47, 62],
    "this may be an older ClickHouse, or tables that are not those of the Collector's exporter",
  ],
];

/** How a server is named in a message. */
export function nameOf({ url, database }: ClickHouseAddress): string {
  return `ClickHouse at ${url.origin}${url.pathname.replace(/\/$/, '')}/${database}`;
}

/**
 * Gives each row of a query in turn. Only when it has resolved are the rows known to be all.
 *
 * @throws Error with the remedy. ClickHouse may fail after it has answered 200 and sent some rows.
 */
export async function select(
  address: ClickHouseAddress,
  sql: string,
  parameters: Parameters,
  take: (row: unknown[]) => void,
): Promise<void> {
  const signal = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  const unreachable = (thrown: unknown): never => {
    if (signal.aborted)
      throw new Error(`${nameOf(address)} timed out after ${TIMEOUT_SECONDS} seconds; ${SHORTER}`);
    throw new Error(
      `cannot read from ${nameOf(address)}: ${messageOf(rootCauseAt(walk(thrown)[0]).value)}; it must be the HTTP port, usually 8123`,
    );
  };
  const response = await fetch(urlOf(address, parameters), {
    method: 'POST',
    headers: loginHeadersOf(address.url),
    body: `${sql}\nFORMAT JSONCompactEachRow`,
    redirect: 'manual',
    signal,
  }).catch(unreachable);
  if (!response.ok || !response.body)
    throw refusalOf(address, await response.text().catch(unreachable), response.status);
  const chunks = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let [rest, said]: [string, string | undefined] = ['', undefined];
  for (;;) {
    // After an error, the server breaks the connection off.
    const { done, value } = await chunks.read().catch((thrown) => {
      if (signal.aborted) unreachable(thrown);
      throw refusalOf(address, (said ?? '') + rest, 200);
    });
    if (done) break;
    const lines = value.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    for (const line of lines) {
      const row: unknown = said === undefined ? quietly(() => JSON.parse(line)) : undefined;
      // An error may come as a last row of one text. No query here has rows of one column.
      if (Array.isArray(row) && row.length > 1) take(row);
      else said = `${said ?? ''}${line}\n`.slice(-4096);
    }
  }
  if (said !== undefined || rest) throw refusalOf(address, (said ?? '') + rest, 200);
}

function urlOf(
  { url, database, tracesTable, logsTable }: ClickHouseAddress,
  parameters: Parameters,
): URL {
  const target = Object.assign(new URL(url), { username: '', password: '' });
  const escaped = (text: string | number): string =>
    `${text}`
      .replace(/[\\']/g, '\\$&')
      .replaceAll('\n', '\\n')
      .replaceAll('\t', '\\t')
      .replaceAll('\0', '\\0');
  for (const [name, value] of Object.entries({ ...parameters, database, tracesTable, logsTable })) {
    const text =
      typeof value === 'object'
        ? `[${(value as Parameters[string][]).map((item) => (typeof item === 'string' ? `'${escaped(item)}'` : item))}]`
        : escaped(value);
    target.searchParams.set(`param_${name}`, text);
  }
  return target;
}

function refusalOf(address: ClickHouseAddress, text: string, status: number): Error {
  const own =
    readText(
      quietly(() => JSON.parse(text)),
      'exception',
    ) ?? text;
  const [, code, message = ''] = /Code: (\d{1,4})\. (?:DB::\w{1,32}: )?(.{0,200})/.exec(own) ?? [];
  const remedy = REMEDIES.find(([codes]) => codes.includes(Number(code)))?.[1];
  const password = querystring.unescape(address.url.password);
  const said = password ? message.replaceAll(password, '[REDACTED]') : message;
  if (code)
    return new Error(
      `${nameOf(address)} answered: ${said.replace(/\.? ?\(version.*|\.$/, '')}; ${remedy ?? 'nothing was counted, so try again'}`,
    );
  if (status === 401 || status === 403)
    return new Error(`${nameOf(address)} answered ${status}; ${REMEDIES[0]?.[1]}`);
  return new Error(
    status === 200
      ? `the answer of ${nameOf(address)} broke off, or is not ClickHouse's; nothing was counted, so check the URL and try again`
      : `${nameOf(address)} answered ${status}; it must be the HTTP port, usually 8123`,
  );
}
