// Problem details from Fastify: a 409 that tells why, and a 500 that tells only the trace id.
import Fastify from 'fastify';
import { errorHandler } from 'otel-errors/fastify';
import { orderFrom, placeOrder } from './support/failing-order.js';
import { startTracing } from './support/tracing.js';

const app = Fastify({ logger: { level: 'error' } });
app.setErrorHandler(errorHandler());
app.post<{ Params: { sku: string } }>('/orders/:sku', (request) => placeOrder(request.params.sku));

const tracing = await startTracing('orders');
await orderFrom(await app.listen({ host: '127.0.0.1', port: 0 }));
await app.close();
await tracing.stop();
