// Imports run down the layers only, and the library needs nothing but the OpenTelemetry API.
// The linter's noImportCycles rule finds cycles within a layer.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { root } from './shell.mjs';

const LAYERS = ['index.ts', 'integrations', 'group', 'trace', 'describe', 'error', 'base'];
const layerOf = (path) => LAYERS.indexOf(path.split('/')[0]);

const faults = [];
const files = readdirSync(join(root, 'src'), { recursive: true }).filter((file) =>
  file.endsWith('.ts'),
);
for (const file of files.map((path) => path.replaceAll('\\', '/'))) {
  const source = readFileSync(join(root, 'src', file), 'utf8');
  for (const [, typeOnly, target] of source.matchAll(
    /^(?:import|export) (type )?(?:[^;']* from )?'([^']+)'/gm,
  )) {
    const inIntegrations = file.startsWith('integrations/');
    const path = posix.join(posix.dirname(file), target);
    const allowed = target.startsWith('.')
      ? layerOf(path) >= layerOf(file) && (inIntegrations || !path.startsWith('integrations/'))
      : target === '@opentelemetry/api' || (typeOnly && inIntegrations);
    if (!allowed) faults.push(`src/${file} must not import ${target}`);
  }
}
if (faults.length > 0) throw new Error(faults.join('\n'));
console.log(`The imports of ${files.length} files run down the layers`);
