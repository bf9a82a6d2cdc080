import visit from './visit.cjs';

await visit((name) => import(name));
