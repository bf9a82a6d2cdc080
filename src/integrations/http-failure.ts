import { trace } from '../base/api.js';
import { isObject, read } from '../base/values.js';
import { isUpstreamError } from '../describe/details.js';
import { type Disclosure, type Problem, problemFor } from '../describe/problem.js';
import { serverSpanOf } from '../failure/lineage.js';
import { type Check, ofType, requireFunction } from '../guard/arguments.js';
import { activeContext } from '../guard/contexts.js';
import { guarded } from '../guard/diagnostics.js';
import { entriesOf } from '../redact/snapshot.js';
import { recordOriginal } from '../trace/record.js';
import { isHangUp } from '../tree/cancellation.js';
import { originalOf } from '../tree/state.js';
import { disclosureBy, type StatusRules } from './http-errors.js';

/** The part of Node's `ServerResponse` that an error handler uses. */
export interface RawResponse {
  /** Whether it is too late for a status. */
  readonly headersSent: boolean;
  /** Whether the whole answer has been written. */
  readonly writableEnded: boolean;
  /** Whether the client has gone. */
  readonly destroyed?: boolean;
  /** Drops the connection. */
  destroy(): unknown;
}

/** What to send for an error. */
export interface Answer {
  readonly problem: Problem;
  readonly headers: [name: string, value: string | string[]][];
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

/** An error's headers that would describe another body than ours, or that may be an upstream's session. */
const NOT_PASSED_ON =
  /^(content-(?!range)|transfer-encoding|connection|set-cookie)|[^\w!#$%&'*+.^`|~-]|^$/i;

/**
 * Records an error that reached the top of a request, and works out the answer.
 *
 * @param log - Called for a failure of the server, not for a client's mistake.
 * @returns Nothing if the answer had begun. An unfinished one is cut off, so it cannot pass for whole.
 */
export function handleFailure(
  error: unknown,
  response: RawResponse,
  rules: StatusRules,
  log: () => void,
): Answer | undefined {
  const frameworkRule = (thrown: unknown): Disclosure | undefined => disclosureBy(rules, thrown);
  const { problem, disclosed } = problemFor(error, frameworkRule);
  const clientsFault = problem.status < 500 && !response.headersSent;
  // An abort is only a cancellation if the client has gone. Otherwise it is about to get a 500.
  const hasLeft = !!response.destroyed && isHangUp(originalOf(error));
  const otherwise = response.destroyed ? undefined : 'failure';
  const presumed = clientsFault && !hasLeft ? 'expected' : otherwise;
  // After a hang-up, the span around Express's error handler never ends.
  const server = response.destroyed ? serverSpanOf(activeContext()) : undefined;
  const context = server && trace.setSpan(activeContext(), server);
  recordOriginal(error, { context }, handleFailure, { presumed });
  if (!clientsFault && !hasLeft) guarded('logging an error', log);

  if (response.headersSent) {
    if (!response.writableEnded) response.destroy();
    return undefined;
  }
  const headers = headersOf(disclosed);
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

function headersOf(error: unknown): Answer['headers'] {
  const own = isUpstreamError(error) ? undefined : read(error, 'headers');
  const textOf = (value: unknown): string[] =>
    /^(string|number)$/.test(typeof value) ? [String(value).replace(/[^ -~]/g, ' ')] : [];
  return (isObject(own) ? entriesOf(own) : []).flatMap(([name, value]): Answer['headers'] => {
    const values = [value].flat().flatMap(textOf);
    if (NOT_PASSED_ON.test(name) || values.length === 0) return [];
    return [[name, values.length > 1 ? values : values.join()]];
  });
}

/** The checks of the options that every `errorHandler` takes. */
export const handlerChecks: Record<string, Check> = {
  log: requireFunction,
  trustStatus: /* @__PURE__ */ ofType('boolean'),
};

/** Forgets the phrase of the status that a route meant to give. HTTP/2 has none, and warns if asked. */
export function clearStatusMessage(response: object): void {
  if (Object.hasOwn(response, 'statusMessage')) Reflect.set(response, 'statusMessage', '');
}
