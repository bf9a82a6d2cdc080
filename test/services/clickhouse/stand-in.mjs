// ClickHouse's real engine cannot listen, so this puts as much of the server's HTTP interface before it as we and the
// Collector's exporter use. It takes a folder, and prints its address.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { buffer } from 'node:stream/consumers';

const { Session } = createRequire(new URL('../../installs/clickhouse/', import.meta.url))('chdb');
const [, , folder] = process.argv;
const server = createServer({ keepAliveTimeout: 120_000 }).listen(0, '127.0.0.1');
await once(server, 'listening');
const { port } = server.address();
// The engine takes a shard at its own port for itself, and so connects to none.
const shard = `<shard><replica><host>127.0.0.1</host><port>${port}</port></replica></shard>`;
writeFileSync(
  `${folder}/config.xml`,
  `<clickhouse><tcp_port>${port}</tcp_port><remote_servers><two>${shard}${shard}</two></remote_servers></clickhouse>`,
);
const session = new Session(`${folder}/data`, {
  connectionArgs: [`--config-file=${folder}/config.xml`],
});
const quoted = (text) => `'${text.replace(/[\\']/g, '\\$&')}'`;
const reader = { queries: 0, rowsRead: 0, bytesSent: 0 };

/** The exporter wants its few answers in the Native format of a protocol version that the engine does not write. */
function asNative({ meta, data }) {
  const number = (value) => (value < 128 ? [value] : [(value & 127) | 128, ...number(value >> 7)]);
  const text = (value) => [...number(Buffer.byteLength(value)), ...Buffer.from(value)];
  const encoders = {
    UInt8: (value) => [value],
    UInt32: (value) => [...new Uint8Array(Uint32Array.of(value).buffer)],
  };
  const columns = meta.flatMap(({ name, type }, at) => [
    ...text(name),
    ...text(encoders[type] ? type : 'String'),
    0,
    ...data.flatMap((row) => encoders[type]?.(row[at]) ?? text(`${row[at]}`)),
  ]);
  return Buffer.from([
    1,
    0,
    2,
    255,
    255,
    255,
    255,
    0,
    ...number(meta.length),
    ...number(data.length),
    ...columns,
  ]);
}

async function answer(query, body, user) {
  const sql = query.get('query') ?? `${body}`;
  if (query.get('database')) session.query(`USE ${query.get('database')}`);
  if (/^\s*INSERT/.test(sql) && query.has('query')) {
    writeFileSync(`${folder}/block`, body);
    return session.query(
      sql.replace(
        /(?:FORMAT Native|VALUES[\s\S]*)?\s*$/,
        ` FROM INFILE '${folder}/block' FORMAT Native`,
      ),
    );
  }
  if (query.has('client_protocol_version')) {
    const json = session.query(sql, 'JSONCompact');
    return json ? asNative(JSON.parse(json)) : '';
  }
  for (const [name, value] of query) {
    if (name.startsWith('param_')) session.query(`SET ${name} = ${quoted(value)}`);
    else if (user === 'reader')
      throw new Error(
        `Code: 164. DB::Exception: Cannot modify '${name}' setting in readonly mode.`,
      );
  }
  if (user !== 'reader') return session.query(sql, 'JSONCompactEachRow');
  const result = await session.queryAsync(
    sql.replace(/FORMAT JSONCompactEachRow$/, 'SETTINGS readonly = 1'),
    { format: 'JSONCompactEachRow' },
  );
  reader.queries++;
  reader.rowsRead += result.rowsRead;
  reader.bytesSent += result.bytes().length;
  return result.bytes();
}

let turn = Promise.resolve();
server.on('request', async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://clickhouse');
  if (pathname === '/reader') return response.end(JSON.stringify(reader));
  const [user, ...password] = atob(
    request.headers.authorization?.slice('Basic '.length) ?? '',
  ).split(':');
  if (user === 'reader' && password.join(':') !== 'open/sesame')
    return response
      .writeHead(403)
      .end(
        'Code: 516. DB::Exception: reader: Authentication failed: password is incorrect, or there is no user with such name.',
      );
  const body = await buffer(request);
  // Parameters belong to the session, so queries take turns.
  turn = turn
    .then(() => answer(searchParams, body, user))
    .then(
      (bytes) => response.end(bytes),
      (error) => response.writeHead(500).end(error.message),
    );
});
console.log(`http://127.0.0.1:${port}`);
