// The library that is measured: today's build, or the released version that RELEASED names.
import { pathToFileURL } from 'node:url';

const { RELEASED } = process.env;
const folder = RELEASED
  ? pathToFileURL((await import('../scripts/released.mjs')).released(RELEASED, 'esm'))
  : new URL('../dist/esm', import.meta.url);

/** Loads one of the library's modules. */
export const load = (path) => import(`${folder}/${path}.js`);
