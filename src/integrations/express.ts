import { read } from '../base/values.js';
import { type Disclosure, httpStatusOf } from '../describe/problem.js';
import { report } from '../describe/report.js';
import { requireFunction, requireOptions } from '../guard/arguments.js';
import { handleFailure, type RawResponse, STALE_HEADERS } from './http-failure.js';

export type { RawResponse };

/** Options of `errorHandler`. */
export interface ErrorHandlerOptions {
  /** Logs a failure of the server. By default its `report` goes to `console.error`. */
  log?: ((error: unknown) => void) | undefined;
}

/** The part of Express's response that the handler uses. */
export interface ExpressResponse extends RawResponse {
  /** The status to send. */
  statusCode: number;
  /** Sets a header. */
  setHeader(name: string, value: string): unknown;
  /** Whether a header is set. */
  hasHeader(name: string): boolean;
  /** Removes a header. */
  removeHeader(name: string): unknown;
  /** Sends the body. */
  end(body: string): unknown;
}

/**
 * Error middleware that records a failure once and answers `application/problem+json` with the
 * trace id. Add it after all routes.
 */
export function errorHandler(
  options: ErrorHandlerOptions = {},
): (error: unknown, request: unknown, response: ExpressResponse, next: unknown) => void {
  requireOptions(options, 'options', { log: requireFunction });
  const { log = (error: unknown) => console.error(report(error)) } = options;
  // Express tells error middleware by its four parameters.
  return (error, _request, response, _next) => {
    const answer = handleFailure(error, response, expressClientError, () => log(error));
    if (!answer) return;
    for (const name of STALE_HEADERS) if (response.hasHeader(name)) response.removeHeader(name);
    for (const [name, value] of answer.headers) response.setHeader(name, value);
    response.statusCode = answer.problem.status;
    response.end(JSON.stringify(answer.problem));
  };
}

/** Express's own errors that do not say `expose: true`: a malformed path, a file that is not there. */
function expressClientError(error: unknown): Disclosure | undefined {
  const status = httpStatusOf(error);
  const isOwn = read(error, 'expose') === false || read(error, 'name') === 'URIError';
  return status && status < 500 && isOwn ? { status } : undefined;
}
