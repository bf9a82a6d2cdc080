// Builds a released version from this repository's history, to run beside today's.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { root } from './shell.mjs';

const COMMITS = { 0.1: 'c0aba14', 0.2: 'b4c268b', 0.3: '4aae238', 0.4: '2c08130' };

/** The folder of a version's built modules, in the format `esm` or `cjs`. */
export function released(version, format) {
  const folder = join(root, '.cache/released', `${version}`);
  const outdir = join(folder, format);
  if (existsSync(join(outdir, 'package.json'))) return outdir;
  mkdirSync(folder, { recursive: true });
  const input = execFileSync('git', ['archive', COMMITS[version], 'src'], {
    cwd: root,
    maxBuffer: 1e8,
  });
  execFileSync('tar', ['-x', '-C', folder], { input });
  const entryPoints = readdirSync(join(folder, 'src'), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => join(folder, 'src', file));
  buildSync({ entryPoints, outdir, format, target: 'es2022' });
  const type = format === 'esm' ? 'module' : 'commonjs';
  writeFileSync(join(outdir, 'package.json'), JSON.stringify({ type }));
  return outdir;
}
