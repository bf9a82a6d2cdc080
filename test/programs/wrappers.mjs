import { createRequire } from 'node:module';
import { isMainThread } from 'node:worker_threads';
import { withSpan, wrap } from 'otel-errors';
import { print } from './sdk.mjs';

if (!isMainThread) {
  throw withSpan('s', () => wrap(Object.assign(new Error('x'), { code: 'E_CODE' }), 'load'));
}

let wrapped = 0;
for (let id = 0; id < 30_000; id++) {
  // Fields of ever new names, and ever new classes.
  wrapped += wrap(Object.assign(new Error('x'), { [`field${id}`]: 1 }))[`field${id}`];
  const Fresh = class extends Error {};
  wrapped += +(wrap(new Fresh()) instanceof Fresh);
}

const other = createRequire(import.meta.url)('otel-errors');
const both = wrap(other.wrap(Object.assign(new RangeError('x'), { field: 1 })));
print({ wrapped, throughBoth: both instanceof RangeError && both.field === 1 && 'field' in both });
