// Measures what one import adds to a bundle, minified and gzipped, without the OpenTelemetry API.
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { root } from './shell.mjs';

/** The project's target for `recordAndWrap`. docs/performance.md says why it is not met. */
const TARGET = 8000;
/** Just above today's sizes, so that growth is a decision. */
const CEILINGS = { recordAndWrap: 15_700, wrap: 9500 };

for (const [name, ceiling] of Object.entries(CEILINGS)) {
  const { outputFiles } = buildSync({
    stdin: { contents: `export { ${name} } from 'otel-errors';`, resolveDir: root },
    external: ['@opentelemetry/api'],
    format: 'esm',
    bundle: true,
    minify: true,
    write: false,
  });
  const size = gzipSync(outputFiles[0].contents, { level: 9 }).length;
  const missed =
    name === 'recordAndWrap' && size > TARGET ? `; the target of ${TARGET} is NOT met` : '';
  console.log(`${name}: ${size} bytes (ceiling ${ceiling}${missed})`);
  if (size > ceiling) throw new Error(`a bundle of ${name} has grown past its ceiling`);
}
