// Measures what one import adds to a bundle, minified and gzipped, without the OpenTelemetry API.
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { root } from './shell.mjs';

/** The project's target for `recordAndWrap`. docs/performance.md says why it is not met. */
const TARGET = 8000;
/** Just above today's sizes, so that growth is a decision. */
const CEILINGS = { recordAndWrap: 16_800, wrap: 9500 };
/** The files of each part of `recordAndWrap`, in the order in which they are left out. */
const PARTS = {
  'the shortcuts': ['shortcuts'],
  'the log signal and classifying': ['log-signal', 'classify'],
  'the `is` method of errors': ['match'],
  'the fingerprint': ['fingerprint'],
  'once and isolation': ['history', 'lineage', 'once'],
  redaction: ['redact', 'secret-keys'],
  'nested properties and previews': ['snapshot'],
  'causes and members in the stack trace': ['sections', 'stack-trace'],
};

function sizeOf(name, without = []) {
  const { outputFiles } = buildSync({
    stdin: { contents: `export { ${name} } from 'otel-errors';`, resolveDir: root },
    external: ['@opentelemetry/api', ...without.map((file) => `*/${file}.js`)],
    format: 'esm',
    bundle: true,
    minify: true,
    write: false,
  });
  // Imports of what is left out would not be there if it were really gone.
  const code = outputFiles[0].text.replace(/import(\{[^}]*\}from)?"\.[^"]*";/g, '');
  return gzipSync(code, { level: 9 }).length;
}

for (const [name, ceiling] of Object.entries(CEILINGS)) {
  const size = sizeOf(name);
  const missed =
    name === 'recordAndWrap' && size > TARGET ? `; the target of ${TARGET} is NOT met` : '';
  console.log(`${name}: ${size} bytes (ceiling ${ceiling}${missed})`);
  if (size > ceiling) throw new Error(`a bundle of ${name} has grown past its ceiling`);
}

console.log('\nrecordAndWrap, with one part after another left out:');
const gone = [];
for (const [part, files] of Object.entries(PARTS)) {
  gone.push(...files);
  console.log(`${String(sizeOf('recordAndWrap', gone)).padStart(6)}  ${part}`);
}
