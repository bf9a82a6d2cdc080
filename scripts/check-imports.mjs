// Imports run down the layers only and never in a circle, counting those of types. The library needs
// nothing but the OpenTelemetry API, whose values come through base/api.ts.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { root } from './shell.mjs';

/** Folders of one row do not import each other. */
const LAYERS = [
  ['register.ts'],
  ['cli'],
  ['index.ts', 'tracker', 'node', 'integrations'],
  ['sdk'],
  ['group'],
  ['trace'],
  ['wire'],
  ['describe'],
  ['error'],
  ['failure'],
  ['tree'],
  ['guard'],
  ['redact'],
  ['base'],
];
/** The same holds within `sdk/`. Its folders may name each other's types only downwards too. */
const WITHIN_SDK = [
  'index.ts',
  'processor.ts',
  'joining',
  'pipeline.ts',
  'writing',
  'capture',
  'sampling',
  'exporting',
  'tracking',
  'waiting',
  'spans',
  'options.ts',
];
/** And within `tracker/`, where the analysis knows neither a store nor a view. */
const WITHIN_TRACKER = [
  'server',
  'alerts',
  'receiver',
  'http',
  'page-data',
  'page',
  'terminal',
  'answers.ts',
  'flag-values.ts',
  'json.ts',
  'reason.ts',
  'stores',
  'analysis',
  'vendor',
  'trace-url.ts',
  'percent.ts',
  'counted.ts',
  'collections.ts',
];
const WITHIN = { sdk: WITHIN_SDK, tracker: WITHIN_TRACKER };
const rankOf = (path) =>
  WITHIN[path.split('/')[0]].indexOf(path.split('/')[1].replace(/\.js$/, '.ts'));
const folderOf = (path) => path.split('/')[0];
const layerOf = (path) => LAYERS.findIndex((row) => row.includes(folderOf(path)));

function mayImport(file, target, typeOnly) {
  if (target.startsWith('.')) {
    const path = posix.join(posix.dirname(file), target);
    if (folderOf(path) === folderOf(file) && WITHIN[folderOf(file)])
      return rankOf(file) >= 0 && rankOf(path) >= rankOf(file);
    return folderOf(path) === folderOf(file) || layerOf(path) > layerOf(file);
  }
  if (target.startsWith('node:'))
    return /^(?:cli|node|tracker\/(?:server|alerts|receiver|http|page-data|stores))\//.test(file);
  if (/^tracker\/(?:vendor|page)\//.test(file)) return true;
  if (target === '@opentelemetry/api') return typeOnly || file === 'base/api.ts';
  return typeOnly && folderOf(file) === 'integrations';
}

const faults = [];
const imports = new Map();
const files = readdirSync(join(root, 'src'), { recursive: true }).filter((file) =>
  /\.tsx?$/.test(file),
);
const sourceOf = (path) => files.find((file) => file.replace(/\.tsx?$/, '.js') === path);
for (const file of files.map((path) => path.replaceAll('\\', '/'))) {
  if (layerOf(file) < 0) faults.push(`src/${file} is in no layer`);
  imports.set(file, []);
  const source = readFileSync(join(root, 'src', file), 'utf8');
  if (source.includes('otel-errors.v') && file !== 'base/between-copies.ts')
    faults.push(
      `src/${file} names a key that copies share, which belongs in base/between-copies.ts`,
    );
  for (const [, typeOnly, target] of source.matchAll(
    /^(?:import|export) (type )?(?:[^;']* from )?'([^']+)'/gm,
  )) {
    if (!mayImport(file, target, typeOnly)) faults.push(`src/${file} must not import ${target}`);
    if (target.startsWith('.'))
      imports.get(file).push(sourceOf(posix.join(posix.dirname(file), target)));
  }
}

const searched = new Set();
function findCircles(file, path) {
  if (path.includes(file))
    faults.push(`a circle: ${[...path.slice(path.indexOf(file)), file].join(' > ')}`);
  if (searched.has(file)) return;
  searched.add(file);
  for (const target of imports.get(file) ?? []) findCircles(target, [...path, file]);
}
for (const file of imports.keys()) findCircles(file, []);

if (faults.length > 0) throw new Error(faults.join('\n'));
console.log(`The imports of ${files.length} files run down the layers, with no circle`);
