import { propagation, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { defineError, deserialize, join, newPanicError, serialize, wrap } from 'otel-errors';

export const OutOfStock = defineError('OUT_OF_STOCK', {
  message: ({ sku }) => `${sku} is sold out`,
  hint: 'restock it',
  status: 409,
});

export const ORIGIN = {
  traceId: '0af7651916cd43dd8448eb211c80319c',
  spanId: 'b7ad6b7169203331',
  traceFlags: 1,
};

/** An error with fixed frames, so that output about it is the same everywhere. */
export function located(error, ...frames) {
  error.stack = [
    `${error.name}: ${error.message}`,
    ...frames.map((frame) => `    at ${frame}`),
  ].join('\n');
  return error;
}

/** An error with one of everything, and nothing that differs between machines or runs. */
export function sampleError() {
  const baggage = propagation.createBaggage({ tenant: { value: 'acme' } });
  const context = propagation.setBaggage(trace.setSpanContext(ROOT_CONTEXT, ORIGIN), baggage);
  const fixed = { context, timestamp: 1_797_724_800_000 };
  class GatewayError extends Error {}
  const refused = located(
    Object.assign(new Error('connect ECONNREFUSED 127.0.0.1:9'), { code: 'ECONNREFUSED', port: 9 }),
    'afterConnect (node:net:1:1)',
  );
  const gateway = located(
    new GatewayError('gateway is down', { cause: refused }),
    'charge (/app/pay.js:12:9)',
    'async checkout (/app/checkout.js:40:3)',
  );
  const charge = wrap(gateway, 'charge card', {
    ...fixed,
    hint: 'see the status page',
    properties: { order: { id: 42, tags: ['gift'] }, token: 't' },
  });

  // Our own errors capture real frames, which only the wire lets a test replace.
  const [stock, panic] = [new OutOfStock({ sku: 'A1' }, fixed), newPanicError({ status: 503 })].map(
    (error) => {
      const wire = serialize(error);
      wire.chain[0].frames = '    at reserve (/app/stock.js:7:11)';
      wire.chain[0].layer.time = fixed.timestamp;
      return deserialize(wire);
    },
  );
  return wrap(
    located(join(charge, stock, panic), 'checkout (/app/checkout.js:44:9)'),
    'checkout',
    fixed,
  );
}
