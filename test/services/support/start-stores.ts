// Starts a real Postgres and a real Redis on loopback, and copies the service beside each SDK.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { copyInto } from '../../../scripts/installs.mjs';
import { freePorts } from './start-jaeger.js';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

function postgresProgram(name) {
  if (!existsSync(DEBIAN_POSTGRES)) return name;
  return join(DEBIAN_POSTGRES, readdirSync(DEBIAN_POSTGRES).sort().at(-1), 'bin', name);
}

/** Runs a server, and waits until it prints that it is ready. */
function started(program, args, options, ready) {
  const server = spawn(program, args, options);
  return new Promise((resolve, reject) => {
    const fail = () => reject(new Error(`These tests need ${program}, which did not start.`));
    server.on('error', fail).on('exit', fail);
    for (const stream of [server.stdout, server.stderr])
      stream.on('data', (text) => String(text).includes(ready) && resolve(server));
  });
}

export default async function startStores() {
  for (const sdk of ['sdk2', 'sdk3']) copyInto(sdk, 'app', 'test/services/app');

  const [PGPORT, REDIS_PORT] = (await freePorts(2)).map(String);
  const data = mkdtempSync(join(tmpdir(), 'otel-errors-postgres-'));
  // Postgres refuses to run as root.
  const owner = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};
  if (owner.uid) chownSync(data, owner.uid, owner.gid);
  const options = { ...owner, cwd: data };
  execFileSync(
    postgresProgram('initdb'),
    ['-D', data, '-U', 'app', '-A', 'trust', '--no-sync'],
    options,
  );
  const servers = await Promise.all([
    started(
      postgresProgram('postgres'),
      ['-D', data, '-h', '127.0.0.1', '-p', PGPORT, '-k', data, '-F'],
      options,
      'ready to accept',
    ),
    started(
      'redis-server',
      ['--bind', '127.0.0.1', '--port', REDIS_PORT, '--save', ''],
      { cwd: data },
      'Ready to accept',
    ),
  ]);
  Object.assign(process.env, {
    PGHOST: '127.0.0.1',
    PGPORT,
    PGUSER: 'app',
    PGDATABASE: 'postgres',
    REDIS_PORT,
  });
  return async () => {
    await Promise.all(servers.map((server) => server.kill('SIGINT') && once(server, 'exit')));
    rmSync(data, { recursive: true, force: true });
  };
}
