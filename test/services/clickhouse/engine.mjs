// Starts ClickHouse's engine behind its stand-in, and a real Collector that writes to it.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { install, root } from '../../../scripts/shell.mjs';
import { freePorts } from '../support/start-jaeger.ts';

async function end(child) {
  if (child.exitCode === null && child.kill('SIGKILL')) await once(child, 'exit');
}

/** Gives the engine's address, and a function that runs SQL on it. */
export async function startEngine() {
  install(join(root, 'test/installs/clickhouse'));
  const folder = mkdtempSync(`${tmpdir()}/otel-errors-clickhouse-`);
  const child = spawn(
    process.execPath,
    [join(root, 'test/services/clickhouse/stand-in.mjs'), folder],
    { stdio: ['ignore', 'pipe', 'inherit'] },
  );
  const url = `${await once(child.stdout, 'data')}`.trim();
  return {
    url,
    folder,
    /** For a user who may only read. */
    urlOf: (database) => `${url.replace('//', '//reader:open%2Fsesame@')}/${database}`,
    /** What that user has asked for so far. */
    readerTotals: async () => (await fetch(`${url}/reader`)).json(),
    async run(sql) {
      const response = await fetch(url, { method: 'POST', body: sql });
      const text = await response.text();
      if (!response.ok) throw new Error(text);
      return text.split('\n').filter(Boolean).map(JSON.parse);
    },
    stop: () => end(child).then(() => rmSync(folder, { recursive: true })),
  };
}

/** Writes to a database, to the same with `_json` after its name, and to a file. */
export async function startCollector(engine, database) {
  const program = join(root, '.cache/collector');
  execFileSync('go', ['build', '-buildvcs=false', '-o', program, '.'], {
    cwd: join(root, 'tools/collector'),
    stdio: 'inherit',
  });
  const [[port], file] = [await freePorts(1), `${engine.folder}/${database}.jsonl`];
  const child = spawn(
    program,
    ['--config', 'examples/collector-clickhouse.yaml', '--config', 'tools/collector/config.yaml'],
    {
      cwd: root,
      stdio: ['ignore', 'inherit', 'inherit'],
      env: {
        OTLP_LISTEN: `127.0.0.1:${port}`,
        CLICKHOUSE_URL: engine.url,
        CLICKHOUSE_DATABASE: database,
        FLUSH_TIMEOUT: '50ms',
        TRACES_FILE: file,
      },
    },
  );
  const url = `http://127.0.0.1:${port}`;
  while (!(await fetch(url).catch(() => false))) {
    if (child.exitCode !== null) throw new Error('the Collector has not started');
    await sleep(100);
  }
  return { url, file, stop: () => end(child) };
}
