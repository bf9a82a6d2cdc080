import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { quietly } from '../../base/values.js';
import { cleanMessage } from '../../redact/text.js';
import { messageOf } from '../../tree/message.js';
import { UnknownFault } from '../answers.js';
import { UsageError } from '../flag-values.js';
import { type Access, checkHost, checkOrigin, checkToken } from '../http/access.js';
import { Refusal } from '../http/refusal.js';
import { documentOf } from '../page-data/html.js';
import type { Api, JsonAnswer } from './api.js';

type Answer = (
  query: URLSearchParams,
  name: string,
  request: IncomingMessage,
) => Promise<JsonAnswer>;

const HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };
const PAGES = /^\/(?:releases|faults\/[^/]+)?$/;

/** Serves the page and its API. */
export function routes(api: Api, access: Access): RequestListener {
  const { html, policy } = documentOf();
  const table: readonly (readonly [method: string, RegExp, Answer])[] = [
    ['GET', /^\/api\/faults$/, (query) => api.faults(query)],
    ['GET', /^\/api\/faults\/([^/]+)$/, (query, start) => api.fault(query, start)],
    ['GET', /^\/api\/verify\/([^/]+)$/, (query, version) => api.verify(query, version)],
    [
      'POST',
      /^\/api\/faults\/([^/]+)\/status$/,
      (_, fingerprint, request) => api.setStatus(request, fingerprint),
    ],
    ['GET', /^\/api\/page\/$/, (query) => api.listPage(query)],
    ['GET', /^\/api\/page\/faults\/([^/]+)$/, (query, start) => api.faultPage(query, start)],
    ['GET', /^\/api\/page\/releases$/, (query) => api.releasesPage(query)],
  ];

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = quietly(() => new URL(`http://localhost${request.url}`));
    if (!url) throw new Refusal(400, 'the path is not valid');
    const path = withoutPrefix(url.pathname, access.url);
    if (path === '/healthz') return sendJson(response, 200, healthOf(api));
    const method = request.method === 'HEAD' ? 'GET' : request.method;
    checkHost(request, access);
    if (method !== 'GET') checkOrigin(request, access);
    checkToken(request, access);
    if (method === 'GET' && PAGES.test(path)) {
      const headers = {
        'content-type': 'text/html; charset=utf-8',
        'content-security-policy': `${policy}; frame-ancestors 'none'`,
      };
      return void response.writeHead(200, { ...HEADERS, ...headers }).end(html);
    }
    const [allowed, pattern, give] = table.find(([, pattern]) => pattern.test(path)) ?? [
      PAGES.test(path) && 'GET',
    ];
    if (!allowed) throw new Refusal(404, 'there is no such route');
    if (!give || method !== allowed)
      throw new Refusal(405, `this route takes ${allowed}`, { allow: allowed });
    const name = quietly(() => decodeURIComponent(pattern?.exec(path)?.[1] ?? ''));
    if (name === undefined) throw new Refusal(400, 'the path is not valid');
    const { body, isIncomplete } = await give(url.searchParams, name, request);
    sendJson(response, 200, body, isIncomplete ? { 'otel-errors-incomplete': 'true' } : {});
  }

  return (request, response) =>
    answer(request, response).catch((thrown) => {
      const { status, headers } =
        thrown instanceof Refusal ? thrown : { status: statusOf(thrown), headers: {} };
      const error =
        thrown instanceof Refusal ? thrown.message : cleanMessage(messageOf(thrown), 500);
      sendJson(response, status, { error }, headers);
    });
}

/** It needs no token, so it names no cause. A restart would mend none of these, so its status is 200. */
function healthOf(api: Api): object {
  const { readAt, storeProblem, problems = [] } = api.source();
  return {
    status:
      storeProblem || problems.length > 0 ? 'degraded' : readAt === undefined ? 'starting' : 'ok',
  };
}

/** A proxy may pass the path of `--url` on, or take it off. */
function withoutPrefix(path: string, url: URL | undefined): string {
  const prefix = url?.pathname.replace(/\/$/, '');
  const isOwn = PAGES.test(path) && path !== `${prefix}/releases` && !path.endsWith('/healthz');
  return prefix && !isOwn && `${path}/`.startsWith(`${prefix}/`)
    ? path.slice(prefix.length) || '/'
    : path;
}

function statusOf(thrown: unknown): number {
  return thrown instanceof UsageError ? 400 : thrown instanceof UnknownFault ? 404 : 503;
}

function sendJson(response: ServerResponse, status: number, body: unknown, headers = {}): void {
  response
    .writeHead(status, {
      ...HEADERS,
      ...headers,
      'content-type': 'application/json; charset=utf-8',
    })
    .end(JSON.stringify(body));
}
