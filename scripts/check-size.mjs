// Reports what one import adds to a bundle, and holds the main entry free of the other entries.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { bundleOf } from './bundle-size.mjs';
import { root } from './shell.mjs';

for (const name of ['wrap', 'recordAndWrap']) {
  const { size } = bundleOf(`export { ${name} } from 'otel-errors';`, root);
  console.log(`${name}: ${size} bytes, minified and gzipped`);
}

// This is a bundle for the browser, so an import of one of Node's modules fails it too.
const { files } = bundleOf(`export * from 'otel-errors';`, root);
const strays = files.filter((file) =>
  /dist\/esm\/(sdk|node|cli|tracker|integrations)\//.test(file),
);
if (strays.length > 0) throw new Error(`the main entry pulls in ${strays.join(', ')}`);
console.log(
  `None of the main entry's ${files.length} files is the processor's, the command's or Node's`,
);

const page = gzipSync(
  Buffer.concat(
    ['js', 'css'].map((type) => readFileSync(join(root, `dist/esm/tracker/page/bundle.${type}`))),
  ),
);
if (page.length > 100_000)
  throw new Error(`the page has ${page.length} bytes, gzipped, and may have 100,000`);
console.log(`The page: ${page.length} bytes, minified and gzipped`);
