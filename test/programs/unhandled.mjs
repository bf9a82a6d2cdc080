import { setImmediate as turn } from 'node:timers/promises';
import { withSpan } from 'otel-errors';
import { print } from './sdk.mjs';

let unhandled = 0;
process.on('unhandledRejection', () => unhandled++);
const failing = () => withSpan('x', () => Promise.reject(new Error('x')));

await failing().catch(() => {});
await turn();
const whenCaught = unhandled;
failing();
await turn();
print({ whenCaught, whenNotAwaited: unhandled - whenCaught });
