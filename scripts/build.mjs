import { chmodSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { install, root, tsc } from './shell.mjs';

// `npm pack` may be the first command in a fresh clone.
if (!existsSync(join(root, 'node_modules/typescript'))) install(root);
rmSync(join(root, 'dist'), { recursive: true, force: true });
tsc(['-p', 'tsconfig.json']);
tsc(['-p', 'tsconfig.cjs.json']);
chmodSync(join(root, 'dist/esm/cli/main.js'), 0o755);
writeFileSync(
  join(root, 'dist/cjs/package.json'),
  '{ "type": "commonjs", "sideEffects": ["./register.js"] }\n',
);

// The flag runs before every start of a service, and one file loads several times faster than a hundred.
const { buildSync } = await import('esbuild');
for (const format of ['esm', 'cjs']) {
  buildSync({
    entryPoints: [join(root, 'src/register.ts')],
    outfile: join(root, `dist/${format}/register.js`),
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
    format,
  });
}
