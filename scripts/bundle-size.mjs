import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';

/** Bundles some exports, minified and without the OpenTelemetry API. Gives the gzipped size and the files read. */
export function bundleOf(contents, resolveDir) {
  const { outputFiles, metafile } = buildSync({
    stdin: { contents, resolveDir },
    external: ['@opentelemetry/api'],
    format: 'esm',
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
  });
  const size = gzipSync(outputFiles[0].text, { level: 9 }).length;
  return { size, files: Object.keys(metafile.inputs) };
}
