import type { FastifyReply, FastifyRequest } from 'fastify';
import { read, readText } from '../base/values.js';
import { type Disclosure, httpStatusOf } from '../describe/problem.js';
import { requireFunction, requireOptions } from '../guard/arguments.js';
import { within } from '../guard/contexts.js';
import { handleFailure, STALE_HEADERS } from './http-failure.js';
import { entryFor } from './log-entry.js';

/** Options of `errorHandler`. */
export interface ErrorHandlerOptions {
  /** Logs a failure of the server. By default its `logFields` go to `request.log`. */
  log?: ((error: unknown, request: FastifyRequest) => void) | undefined;
}

/**
 * A handler for `setErrorHandler` that records a failure once and answers
 * `application/problem+json` with the trace id.
 */
export function errorHandler(
  options: ErrorHandlerOptions = {},
): (error: unknown, request: FastifyRequest, reply: FastifyReply) => void {
  requireOptions(options, 'options', { log: requireFunction });
  const { log = logToRequest } = options;
  return (error, request, reply) => {
    const answer = handleFailure(error, reply.raw, fastifyClientError, () => log(error, request));
    if (!answer) return;
    for (const name of STALE_HEADERS) if (reply.hasHeader(name)) reply.removeHeader(name);
    for (const [name, value] of answer.headers) reply.header(name, value);
    // As a string, the answer passes by any response schema of the route.
    reply.code(answer.problem.status).send(JSON.stringify(answer.problem));
  };
}

function logToRequest(error: unknown, request: FastifyRequest): void {
  const { fields, message, context } = entryFor(error);
  within(context, (text) => request.log.error(fields, text), message);
}

/** The errors of Fastify and its plugins have codes that begin `FST_`; a failed schema says which. */
function fastifyClientError(error: unknown): Disclosure | undefined {
  const status = httpStatusOf(error);
  const isOwn = readText(error, 'code')?.startsWith('FST_') || read(error, 'validationContext');
  return status && status < 500 && isOwn
    ? { status, detail: readText(error, 'message') }
    : undefined;
}
