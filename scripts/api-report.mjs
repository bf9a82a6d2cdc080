// Compares the public API with the reports in api/. With --update, rewrites them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { root } from './shell.mjs';

const packageJsonFullPath = join(root, 'package.json');
const { exports } = JSON.parse(readFileSync(packageJsonFullPath, 'utf8'));

// `register` exports nothing.
const entries = Object.entries(exports).filter(
  ([path, target]) => target.import && path !== './register',
);
for (const [path, entry] of entries) {
  const name = path === '.' ? 'otel-errors' : path.slice(2);
  const types = join(root, entry.import.types);
  const config = ExtractorConfig.prepare({
    packageJsonFullPath,
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          files: [types],
          compilerOptions: {
            module: 'nodenext',
            target: 'es2022',
            strict: true,
            skipLibCheck: true,
          },
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: join(root, 'api'),
        reportTempFolder: join(root, '.cache/api'),
      },
      messages: {
        extractorMessageReporting: {
          default: { logLevel: 'error' },
          'ae-missing-release-tag': { logLevel: 'none' },
          'ae-undocumented': { logLevel: 'error' },
        },
      },
    },
  });
  const { succeeded } = Extractor.invoke(config, { localBuild: process.argv.includes('--update') });
  if (!succeeded)
    throw new Error(
      `api/${name}.api.md is out of date or has faults: run "npm run check:api -- --update"`,
    );
  if (/\bany\b/.test(readFileSync(join(root, `api/${name}.api.md`), 'utf8')))
    throw new Error(`the API of ${name} has an "any"`);
}
console.log('The public API matches api/');
