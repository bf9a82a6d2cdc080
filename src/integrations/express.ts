import { read } from '../base/values.js';
import { report } from '../describe/report.js';
import { toError } from '../error/panic-error.js';
import { requireOptions } from '../guard/arguments.js';
import {
  clearStatusMessage,
  handleFailure,
  handlerChecks,
  type RawResponse,
  STALE_HEADERS,
} from './http-failure.js';
import { logOnRequest, makeRedacting, type RequestLogger, SERIALIZERS } from './pino-entry.js';

export type { RawResponse };

/** Options of `errorHandler`. */
export interface ErrorHandlerOptions<Request = unknown> {
  /**
   * Logs a failure of the server. By default it goes to the request's logger under pino-http, and
   * otherwise its `report` goes to `console.error`. It gets the request if it declares two parameters.
   */
  log?: ((error: unknown, request: Request) => void) | undefined;
  /**
   * Whether the `status` or `statusCode` of your own errors becomes the answer's. Their messages
   * still stay inside, and the errors of HTTP clients are still a 500. Default `false`.
   */
  trustStatus?: boolean | undefined;
}

/** The part of Express's response that the handler uses. */
export interface ExpressResponse extends RawResponse {
  /** The status to send. */
  statusCode: number;
  /** Sets a header. */
  setHeader(name: string, value: string | string[]): unknown;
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
export function errorHandler<Request = unknown>(
  options: ErrorHandlerOptions<Request> = {},
): (error: unknown, request: unknown, response: ExpressResponse, next: unknown) => void {
  requireOptions(options, 'options', handlerChecks);
  const { log, trustStatus } = options;
  // Express tells error middleware by its four parameters.
  return (error, request, response, _next) => {
    const rules = { ...EXPRESS, statusSoFar: response.statusCode, trustStatus };
    const answer = handleFailure(error, response, rules, () => {
      const willBeLogged = handToPinoHttp(error, response);
      // `log: console.error` would print all of a request, credentials included.
      if (log) Reflect.apply(log, undefined, log.length > 1 ? [error, request] : [error]);
      else if (!willBeLogged) logByDefault(error, response);
    });
    if (!answer) return;
    for (const name of STALE_HEADERS) if (response.hasHeader(name)) response.removeHeader(name);
    for (const [name, value] of answer.headers) response.setHeader(name, value);
    response.statusCode = answer.problem.status;
    clearStatusMessage(response);
    response.end(JSON.stringify(answer.problem));
  };
}

const EXPRESS = {
  packages: /^(express(-.+)?|router|body-parser|passport(-.+)?)$/,
  // A malformed path, and the errors of express-jwt.
  isOwn: (error: unknown): unknown =>
    read(error, 'name') === 'URIError' ||
    (read(error, 'name') === 'UnauthorizedError' && read(error, 'inner')),
  showsMessages: false,
};

/** The logger that pino-http has given a response. */
function loggerOf(response: ExpressResponse): RequestLogger | undefined {
  const logger = read(response, 'log');
  return read(logger, SERIALIZERS) ? (logger as RequestLogger) : undefined;
}

/** pino-http logs `res.err` when the response ends, and for a 500 without one it makes an error up. */
function handToPinoHttp(error: unknown, response: ExpressResponse): boolean {
  const logger = loggerOf(response);
  if (!logger) return false;
  makeRedacting(logger);
  Object.assign(response, { err: toError(error, handToPinoHttp) });
  // Its entry has the level `info`, and there is none under `autoLogging: false`.
  const listeners = (response as { listeners?(event: string): { name: string }[] }).listeners?.(
    'finish',
  );
  return (
    !!listeners?.some(({ name }) => name === 'onResponseComplete') &&
    !!logger.isLevelEnabled?.('info')
  );
}

function logByDefault(error: unknown, response: ExpressResponse): void {
  const logger = loggerOf(response);
  if (logger) logOnRequest(logger, error);
  else console.error(report(error));
}
