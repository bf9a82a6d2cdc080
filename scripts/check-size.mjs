// Holds what one import adds to a bundle under a ceiling, and the main entry free of the others.
import { bundleOf } from './bundle-size.mjs';
import { root } from './shell.mjs';

const CEILINGS = { recordAndWrap: 30_000, wrap: 20_000 };

for (const [name, ceiling] of Object.entries(CEILINGS)) {
  const { size } = bundleOf(`export { ${name} } from 'otel-errors';`, root);
  console.log(`${name}: ${size} bytes (ceiling ${ceiling})`);
  if (size > ceiling) throw new Error(`a bundle of ${name} has grown past its ceiling`);
}

const { files } = bundleOf(`export * from 'otel-errors';`, root);
const strays = files.filter((file) => /dist\/esm\/(sdk|node|cli|integrations)\//.test(file));
if (strays.length > 0) throw new Error(`the main entry pulls in ${strays.join(', ')}`);
console.log(`None of the main entry's ${files.length} files is the processor's or the command's`);
