// Installs the package as a stranger would, from a tarball and from git, and runs its main job.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inTemporaryFolder, pack, root, run, tsc } from './shell.mjs';

// An optional peer that is older than its adapter needs must not stop the install.
const SDK = ['@opentelemetry/api@1.9', '@opentelemetry/sdk-trace-node@2.12', 'pino@8.11'];

inTemporaryFolder((folder) => {
  const tarball = pack(folder);
  run('npx', ['publint', '--strict', tarball]);
  run('npx', ['attw', '--no-definitely-typed', '--format', 'table-flipped', tarball]);

  for (const [name, source] of [
    ['tarball', tarball],
    ['git', `git+${pathToFileURL(root)}`],
  ]) {
    const cwd = join(folder, name);
    mkdirSync(cwd);
    writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
    run('npm', ['install', '--loglevel=error', source, ...SDK], { cwd });
    // The one source is compiled to an `import` and to a `require`.
    for (const file of ['main.mts', 'main.cts'])
      cpSync(join(root, 'test/programs/consumer.ts'), join(cwd, file));
    tsc(
      [
        '--strict',
        '--module',
        'nodenext',
        '--target',
        'es2022',
        '--skipLibCheck',
        'main.mts',
        'main.cts',
      ],
      { cwd },
    );
    for (const file of ['main.mjs', 'main.cjs']) run(process.execPath, [file], { cwd });
    for (const flag of ['--import', '--require']) {
      const { stderr } = spawnSync(process.execPath, [flag, 'otel-errors/register', '-e', ''], {
        cwd,
      });
      if (!/^otel-errors: no OpenTelemetry SDK.*\n$/.test(stderr))
        throw new Error(`${flag} printed: ${stderr}`);
    }
    const help = run('npx', ['--no', '--', 'otel-errors', 'faults', '--help'], {
      cwd,
      stdio: 'pipe',
    });
    if (!help.startsWith('Usage: otel-errors faults'))
      throw new Error(`the command printed: ${help}`);
    const program = `fetch(process.env.OTEL_EXPORTER_OTLP_ENDPOINT).then(({ status }) => console.log(status))`;
    const underDev = run('npx', ['--no', '--', 'otel-errors', 'dev', '--', 'node', '-e', program], {
      cwd,
      stdio: 'pipe',
    });
    run(
      'npx',
      [
        '--no',
        '--',
        'otel-errors',
        'faults',
        '-f',
        join(root, 'test/fixtures/file-exporter/traces.jsonl'),
        '--html',
        'report.html',
      ],
      { cwd, stdio: 'pipe' },
    );
    if (underDev !== '404\n' || !readFileSync(join(cwd, 'report.html'), 'utf8').includes('uplot'))
      throw new Error(`dev or the page does not work: ${underDev}`);
    console.log(
      `Installed from ${name}, the package works by import, by require, as a flag and as a command`,
    );
  }
});
