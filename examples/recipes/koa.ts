import type { Middleware } from 'koa';
import { record, toProblem } from 'otel-errors';

export const recordFailures: Middleware = (_, next) =>
  next().catch((error) => {
    throw toProblem(error).status < 500 ? error : record(error);
  });
