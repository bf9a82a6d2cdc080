import { readFileSync } from 'node:fs';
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
  bundleProtobufjs(join(folder, 'esm/tracker/vendor/protobufjs.js'));
  bundlePage(join(folder, 'esm/tracker/page/bundle.js'));
}

function licencesOf(...names) {
  const texts = names.map(
    (name) => `${name}:\n\n${readFileSync(join(root, 'node_modules', name, 'LICENSE'), 'utf8')}`,
  );
  return `/*!\n${texts.join('\n')}*/`;
}

function bundlePage(outfile) {
  buildSync({
    entryPoints: [join(root, 'src/tracker/page/main.tsx')],
    outfile,
    bundle: true,
    minify: true,
    target: ['chrome110', 'firefox115', 'safari16.4'],
    format: 'esm',
    // A browser reads a line's end as \n before it takes the hash of a script.
    banner: { js: licencesOf('preact', 'uplot').replaceAll('\r', '') },
  });
}

/** The command carries its own copy, with the licences, since the package depends on the API alone. */
function bundleProtobufjs(outfile) {
  const js = `${licencesOf('protobufjs', 'long')}
import { createRequire } from 'node:module';
const require = createRequire(import.meta.url);`;
  buildSync({
    entryPoints: [join(root, 'src/tracker/vendor/protobufjs.ts')],
    outfile,
    allowOverwrite: true,
    bundle: true,
    minify: true,
    platform: 'node',
    target: 'node20',
    format: 'esm',
    banner: { js },
  });
}
