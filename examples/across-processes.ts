// An error that crosses from a child process keeps its class, properties and origin span.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { as, deserialize, report, serialize } from 'otel-errors';
import { OutOfStock, placeOrder } from './support/failing-order.js';
import { startTracing } from './support/tracing.js';

if (process.argv[2] === 'child') {
  const tracing = await startTracing('worker');
  const message = await placeOrder('A1').catch(serialize);
  await tracing.flush();
  process.send?.(message, () => process.disconnect());
} else {
  const [message] = await once(fork(fileURLToPath(import.meta.url), ['child']), 'message');
  const error = deserialize(message);
  console.log(`Sold out: ${as(error, OutOfStock)?.properties.sku}\n\n${report(error)}`);
}
