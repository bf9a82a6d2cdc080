import { nameOf, rawCodeOf, read } from '../../base/values.js';
import { isUpstreamError } from '../../describe/details.js';
import { httpStatusOf } from '../../describe/problem.js';
import { originalOf, thrownValueOf } from '../../tree/state.js';

const TRPC_STATUSES = /* @__PURE__ */ new Map<unknown, number>(
  /* @__PURE__ */ Object.entries({
    PARSE_ERROR: 400,
    BAD_REQUEST: 400,
    UNAUTHORIZED: 401,
    PAYMENT_REQUIRED: 402,
    FORBIDDEN: 403,
    NOT_FOUND: 404,
    METHOD_NOT_SUPPORTED: 405,
    CONFLICT: 409,
    PRECONDITION_FAILED: 412,
    PAYLOAD_TOO_LARGE: 413,
    UNSUPPORTED_MEDIA_TYPE: 415,
    UNPROCESSABLE_CONTENT: 422,
    TOO_MANY_REQUESTS: 429,
  }),
);

/** The status with which an error asks to be answered. That of an HTTP client only tells what it got. */
export function statusAskedBy(error: unknown): number | undefined {
  const thrown = thrownValueOf(originalOf(error));
  if (nameOf(thrown) === 'TRPCError') return TRPC_STATUSES.get(rawCodeOf(thrown));
  // Boom, and GraphQL servers
  const holder = read(thrown, 'isBoom')
    ? read(thrown, 'output')
    : read(read(thrown, 'extensions'), 'http');
  return httpStatusOf(holder) ?? (isUpstreamError(thrown) ? undefined : httpStatusOf(thrown));
}
