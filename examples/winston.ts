// One log entry at the root, with the context from the bottom.
import { logErrors } from 'otel-errors/winston';
import winston from 'winston';
import { placeOrder } from './support/failing-order.js';
import { startTracing } from './support/tracing.js';

const logger = logErrors(winston.createLogger({ transports: [new winston.transports.Console()] }));

const tracing = await startTracing('orders');
await placeOrder('B2').catch((error) => logger.error(error));
await tracing.stop();
