import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { root, tsc } from './shell.mjs';

/** Compiles `src` into a folder, in both formats. With source maps, the code is the same. */
export function compileInto(folder, { sourceMap = false } = {}) {
  for (const [format, project] of [
    ['esm', 'tsconfig.json'],
    ['cjs', 'tsconfig.cjs.json'],
  ]) {
    tsc(['-p', project, '--outDir', join(folder, format), '--sourceMap', `${sourceMap}`]);
    // The flag runs before every start of a service, and one file loads several times faster than a hundred.
    buildSync({
      entryPoints: [join(root, 'src/register.ts')],
      absWorkingDir: root,
      outfile: join(folder, format, 'register.js'),
      bundle: true,
      packages: 'external',
      platform: 'node',
      target: 'node20',
      format,
      sourcemap: sourceMap,
    });
  }
}
