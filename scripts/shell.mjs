import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The top folder of the checkout. */
export const root = fileURLToPath(new URL('..', import.meta.url));

/** Runs a program, and throws if it fails. Gives what it printed if `stdio` is `'pipe'`. */
export function run(command, args, options = {}) {
  // On Windows, npm and the tools it installs are batch files.
  const shell = process.platform === 'win32' && command !== process.execPath;
  const result = spawnSync(command, args, {
    cwd: root,
    stdio: 'inherit',
    encoding: 'utf8',
    shell,
    ...options,
  });
  if (result.status !== 0) {
    const output = result.error?.message ?? `${result.stdout ?? ''}${result.stderr ?? ''}`;
    throw new Error(`${command} ${args.join(' ')} failed\n${output}`);
  }
  return result.stdout;
}

/** Runs the TypeScript compiler of this checkout. */
export function tsc(args, options) {
  return run(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), ...args], options);
}

/** Installs a folder's locked dependencies, unless they are there already. Says whether it did. */
export function install(folder) {
  const lock = createHash('sha256')
    .update(readFileSync(join(folder, 'package-lock.json')))
    .digest('hex');
  const stamp = join(folder, 'node_modules/.installed-lock');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === lock) return false;
  const quiet = ['--no-audit', '--no-fund', '--loglevel=error'];
  run('npm', ['ci', '--include=dev', '--ignore-scripts', ...quiet], { cwd: folder });
  writeFileSync(stamp, lock);
  return true;
}

/** Builds and packs the package into `folder`, and gives the tarball's path. */
export function pack(folder) {
  const printed = run('npm', ['pack', '--silent', '--pack-destination', folder], { stdio: 'pipe' });
  return join(folder, printed.trim().split('\n').at(-1));
}

/** Calls `use` with a new folder outside the checkout, and removes it afterwards. */
export function inTemporaryFolder(use) {
  const folder = mkdtempSync(join(tmpdir(), 'otel-errors-'));
  try {
    return use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
