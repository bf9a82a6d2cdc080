// Problem details from Express: a 409 that tells why, and a 500 that tells only the trace id.
import express from 'express';
import { errorHandler } from 'otel-errors/express';
import { orderFrom, placeOrder } from './support/failing-order.js';
import { listen } from './support/loopback.js';
import { startTracing } from './support/tracing.js';

const app = express();
app.post('/orders/:sku', (request) => placeOrder(request.params.sku));
app.use(errorHandler());

const tracing = await startTracing('orders');
const server = await listen(app);
await orderFrom(server.url);
server.close();
await tracing.stop();
