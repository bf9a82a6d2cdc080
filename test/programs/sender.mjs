import { parentPort } from 'node:worker_threads';
import { defineError, recordAndWrap, serialize, withSpan } from 'otel-errors';
import './sdk.mjs';

const OutOfStock = defineError('OUT_OF_STOCK', { message: 'sold out' });
const message = withSpan('job', (span) => ({
  error: serialize(recordAndWrap(new OutOfStock({ sku: 'A1' }), { properties: { 'job.id': 7 } })),
  spanId: span.spanContext().spanId,
}));
if (parentPort) parentPort.postMessage(message);
else process.send(message, () => process.disconnect());
