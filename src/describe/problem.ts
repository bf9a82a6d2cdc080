import { settings } from '../base/settings.js';
import { read, readText } from '../base/values.js';
import { contextOf } from '../failure/layers.js';
import { idsOf } from '../guard/contexts.js';
import { clean } from '../redact/text.js';
import { thrownValueOf } from '../tree/state.js';
import { subjectAt, type Visit } from '../tree/walk.js';
import { codeAt } from './identity.js';
import { viewOf } from './views.js';

/** An answer for an HTTP client, in the form of RFC 9457. */
export interface Problem {
  /** Always `about:blank`: the status says what kind of problem it is. */
  type: string;
  /** The status in words. */
  title: string;
  /** The HTTP status. 500 unless the error was made for clients. */
  status: number;
  /** The error's own message, only if it was made for clients. */
  detail?: string;
  /** The error's `code`, only if it was made for clients. */
  code?: string;
  /** The trace in which to look the failure up. */
  trace_id?: string;
}

/** What a client may be told about an error. */
export interface Disclosure {
  readonly status: number;
  readonly detail?: string | undefined;
}

const TITLES: Record<number, string> = {
  400: 'Bad Request',
  401: 'Unauthorized',
  402: 'Payment Required',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  406: 'Not Acceptable',
  407: 'Proxy Authentication Required',
  408: 'Request Timeout',
  409: 'Conflict',
  410: 'Gone',
  411: 'Length Required',
  412: 'Precondition Failed',
  413: 'Content Too Large',
  414: 'URI Too Long',
  415: 'Unsupported Media Type',
  416: 'Range Not Satisfiable',
  417: 'Expectation Failed',
  418: "I'm a Teapot",
  421: 'Misdirected Request',
  422: 'Unprocessable Content',
  423: 'Locked',
  424: 'Failed Dependency',
  425: 'Too Early',
  426: 'Upgrade Required',
  428: 'Precondition Required',
  429: 'Too Many Requests',
  431: 'Request Header Fields Too Large',
  451: 'Unavailable For Legal Reasons',
  500: 'Internal Server Error',
  501: 'Not Implemented',
  502: 'Bad Gateway',
  503: 'Service Unavailable',
  504: 'Gateway Timeout',
  505: 'HTTP Version Not Supported',
  506: 'Variant Also Negotiates',
  507: 'Insufficient Storage',
  508: 'Loop Detected',
  509: 'Bandwidth Limit Exceeded',
  510: 'Not Extended',
  511: 'Network Authentication Required',
};

/**
 * Problem details for an HTTP client. A status and message reach it only from a `defineError`
 * class with a `status`, or from an error with `expose: true`. Anything else is a bare 500.
 */
export function toProblem(error: unknown): Problem {
  return problemFor(error, () => undefined).problem;
}

/** `toProblem`, with a framework's own rule, and the error that the client is told of, if any. */
export function problemFor(
  error: unknown,
  frameworkRule: (error: unknown) => Disclosure | undefined,
): { problem: Problem; disclosed: unknown } {
  return viewOf(error, (tree, layers, place) => {
    const visit = answerableAt(tree[0]);
    const thrown = visit.thrown;
    const disclosure = disclosureAt(visit) ?? frameworkRule(thrown);
    const status = disclosure?.status ?? 500;
    const title = TITLES[status] ?? (status < 500 ? 'Client Error' : 'Server Error');
    const problem: Problem = { type: 'about:blank', title, status };
    if (disclosure?.detail) {
      problem.detail = clean(disclosure.detail, settings().limits.message);
      const code = codeAt(visit);
      if (code) problem.code = code;
    }
    const traceId = (idsOf(place) ?? idsOf(contextOf(layers)))?.traceId;
    if (traceId) problem.trace_id = traceId;
    return { problem, disclosed: disclosure && thrown };
  });
}

/** An error's HTTP status, if it is that of an error. */
export function httpStatusOf(error: unknown): number | undefined {
  const status = read(error, 'status') ?? read(error, 'statusCode');
  const valid =
    typeof status === 'number' && Number.isInteger(status) && status >= 400 && status < 600;
  return valid ? status : undefined;
}

/** Looks through wrappers and groups of one, but not into causes: those were handled. */
function answerableAt(top: Visit): Visit {
  for (let visit = subjectAt(top); ; ) {
    const [only, other] = visit.children;
    if (only?.link !== 'member' || other || read(visit.value, 'expose') === true) return visit;
    visit = subjectAt(only);
  }
}

function disclosureAt({ value, state }: Visit): Disclosure | undefined {
  const defined = state?.definition?.status;
  if (defined) return { status: defined, detail: state?.text };
  const thrown = thrownValueOf(value);
  if (read(thrown, 'expose') !== true) return undefined;
  return {
    status: httpStatusOf(thrown) ?? 500,
    detail: state?.text ?? readText(thrown, 'message'),
  };
}
