import type { FastifyRequest } from 'fastify';
import { read, readText } from '../base/values.js';
import { httpStatusOf } from '../describe/problem.js';
import { requireOptions } from '../guard/arguments.js';
import type { StatusRules } from './http-errors.js';
import {
  clearStatusMessage,
  handleFailure,
  handlerChecks,
  type RawResponse,
  STALE_HEADERS,
} from './http-failure.js';
import { logOnRequest, type RequestLogger } from './pino-entry.js';

export type { RawResponse };

/** Options of `errorHandler`. */
export interface ErrorHandlerOptions<Request = FastifyRequest> {
  /** Logs a failure of the server. By default its `logFields` go to `request.log`. */
  log?: ((error: unknown, request: Request) => void) | undefined;
  /**
   * Whether the `status` or `statusCode` of your own errors becomes the answer's. Their messages
   * still stay inside, and the errors of HTTP clients are still a 500. Default `false`.
   */
  trustStatus?: boolean | undefined;
}

/** The part of Fastify's reply that the handler uses, over HTTP/1 and HTTP/2. */
export interface Reply {
  /** Node's response. */
  readonly raw: RawResponse;
  /** The status so far. */
  readonly statusCode: number;
  /** Whether a header is set. */
  hasHeader(name: string): boolean;
  /** Removes a header. */
  removeHeader(name: string): unknown;
  /** Sets a header. */
  header(name: string, value: string | string[]): unknown;
  /** Sets the status. */
  code(status: number): unknown;
  /** Sends the body. */
  send(body: string): unknown;
}

/**
 * A handler for `setErrorHandler` that records a failure once and answers
 * `application/problem+json` with the trace id.
 */
export function errorHandler<Request = FastifyRequest>(
  options: ErrorHandlerOptions<Request> = {},
): (error: unknown, request: unknown, reply: Reply) => void {
  requireOptions(options, 'options', handlerChecks);
  const { log = logToRequest, trustStatus } = options;
  return (error, request, reply) => {
    const rules: StatusRules = {
      packages: /^(@fastify\/.+|fastify(-.+)?)$/,
      isOwn: (thrown) => isFastifysOwn(thrown, reply),
      showsMessages: true,
      statusSoFar: reply.statusCode,
      trustStatus,
    };
    const answer = handleFailure(error, reply.raw, rules, () => log(error, request as Request));
    if (!answer) return;
    for (const name of STALE_HEADERS) if (reply.hasHeader(name)) reply.removeHeader(name);
    for (const [name, value] of answer.headers) reply.header(name, value);
    reply.code(answer.problem.status);
    clearStatusMessage(reply.raw);
    // As a string, the answer passes by any response schema of the route.
    reply.send(JSON.stringify(answer.problem));
  };
}

function logToRequest(error: unknown, request: unknown): void {
  logOnRequest(read(request, 'log') as RequestLogger, error);
}

function isFastifysOwn(error: unknown, reply: Reply): unknown {
  // The rate limiter throws whatever the application's `errorResponseBuilder` gives.
  const isRateLimit =
    reply.hasHeader('retry-after') && [403, 429].includes(httpStatusOf(error) ?? 0);
  // Up to 5.0, bad JSON is the parser's own error, with no code and no frames.
  const isBadJson = read(error, 'name') === 'SyntaxError' && httpStatusOf(error) === 400;
  return (
    readText(error, 'code')?.startsWith('FST_') ||
    read(error, 'validationContext') ||
    isRateLimit ||
    isBadJson
  );
}
