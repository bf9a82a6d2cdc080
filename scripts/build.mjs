import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, tsc } from './shell.mjs';

rmSync(join(root, 'dist'), { recursive: true, force: true });
tsc(['-p', 'tsconfig.json']);
tsc(['-p', 'tsconfig.cjs.json']);
writeFileSync(
  join(root, 'dist/cjs/package.json'),
  '{ "type": "commonjs", "sideEffects": false }\n',
);
