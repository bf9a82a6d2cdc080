import { chmodSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { install, root } from './shell.mjs';

// `npm pack` may be the first command in a fresh clone.
if (!existsSync(join(root, 'node_modules/typescript'))) install(root);
const { buildSync } = await import('esbuild');
const { compileInto } = await import('./compile.mjs');

const lastExport = join(root, 'src/node/last-export');
const [thread] = buildSync({
  entryPoints: [join(lastExport, 'thread/main.ts')],
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  write: false,
}).outputFiles;
writeFileSync(
  join(lastExport, 'thread-text.ts'),
  `/** The program in thread/, as the build has bundled it. */\nexport const THREAD_TEXT: string = ${JSON.stringify(thread.text)};\n`,
);

rmSync(join(root, 'dist'), { recursive: true, force: true });
compileInto(join(root, 'dist'));
chmodSync(join(root, 'dist/esm/cli/main.js'), 0o755);
writeFileSync(
  join(root, 'dist/cjs/package.json'),
  '{ "type": "commonjs", "sideEffects": ["./register.js"] }\n',
);
