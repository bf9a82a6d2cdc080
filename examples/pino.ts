// One log entry at the root, with the context from the bottom.
import { logErrors } from 'otel-errors/pino';
import pino from 'pino';
import { placeOrder } from './support/failing-order.js';
import { startTracing } from './support/tracing.js';

const logger = pino(logErrors(), process.stdout);

const tracing = await startTracing('orders');
await placeOrder('B2').catch((error) => logger.error(error));
await tracing.stop();
