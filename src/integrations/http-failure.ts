import { trace } from '@opentelemetry/api';
import { isObject, read } from '../base/values.js';
import { type Disclosure, type Problem, problemFor } from '../describe/problem.js';
import { serverSpanOf } from '../failure/lineage.js';
import { activeContext } from '../guard/contexts.js';
import { guarded } from '../guard/diagnostics.js';
import { entriesOf } from '../redact/snapshot.js';
import { recordOriginal } from '../trace/record.js';

/** The part of Node's `ServerResponse` that an error handler uses. */
export interface RawResponse {
  /** Whether it is too late for a status. */
  readonly headersSent: boolean;
  /** Whether the whole answer has been written. */
  readonly writableEnded: boolean;
  /** Whether the client has gone. */
  readonly destroyed: boolean;
  /** Drops the connection. */
  destroy(): unknown;
}

/** What to send for an error. */
export interface Answer {
  readonly problem: Problem;
  readonly headers: [name: string, value: string][];
}

/** Headers that describe the answer a route meant to give. */
export const STALE_HEADERS: readonly string[] = [
  'content-disposition',
  'content-encoding',
  'content-language',
  'content-length',
  'content-range',
  'etag',
  'last-modified',
  'transfer-encoding',
];

/** The headers of an error made for clients that mean something beside its status. */
const PASSED_ON = /^(allow|content-range|retry-after|www-authenticate)$/i;

/**
 * Records an error that reached the top of a request, and works out the answer.
 *
 * @param log - Called for a failure of the server, not for a client's mistake.
 * @returns Nothing if the answer had begun. An unfinished one is cut off, so it cannot pass for whole.
 */
export function handleFailure(
  error: unknown,
  response: RawResponse,
  frameworkRule: (error: unknown) => Disclosure | undefined,
  log: () => void,
): Answer | undefined {
  const { problem, disclosed } = problemFor(error, frameworkRule);
  const clientsFault = problem.status < 500 && !response.headersSent;
  // An abort is only a cancellation if the client has gone. Otherwise it is about to get a 500.
  const presumed = clientsFault ? 'expected' : response.destroyed ? undefined : 'failure';
  // After a hang-up, the span around Express's error handler never ends.
  const server = response.destroyed ? serverSpanOf(activeContext()) : undefined;
  const context = server && trace.setSpan(activeContext(), server);
  recordOriginal(error, { context }, handleFailure, { presumed });
  if (!clientsFault) guarded('logging an error', log);

  if (response.headersSent) {
    if (!response.writableEnded) response.destroy();
    return undefined;
  }
  const own = read(disclosed, 'headers');
  const headers = (isObject(own) ? entriesOf(own) : [])
    .filter(([name, value]) => PASSED_ON.test(name) && /^(string|number)$/.test(typeof value))
    .map(([name, value]): [string, string] => [name, String(value).replace(/[^ -~]/g, ' ')]);
  headers.push(
    ['content-type', 'application/problem+json; charset=utf-8'],
    ['x-content-type-options', 'nosniff'],
    ['cache-control', 'no-store'],
  );
  // With no span around the request, the record has only now been given a trace.
  return {
    problem: problem.trace_id ? problem : problemFor(error, frameworkRule).problem,
    headers,
  };
}
