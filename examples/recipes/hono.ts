import type { MiddlewareHandler } from 'hono';
import { record } from 'otel-errors';

export const recordFailures: MiddlewareHandler = async (c, next) => {
  await next();
  if (c.error && c.res.status >= 500) record(c.error);
};
