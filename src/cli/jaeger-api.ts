import { isObject, quietly, read } from '../base/values.js';
import { messageOf } from '../tree/message.js';
import { rootCauseAt, walk } from '../tree/walk.js';
import type { Command } from './command.js';
import { type FoundSpan, spansIn } from './otlp.js';

const TIMEOUT_SECONDS = { services: 10, traces: 30 };

/** Jaeger's own account of why it refused a request. */
export class JaegerRefusal extends Error {}

/** The names of the services that Jaeger knows. */
export async function servicesIn(command: Command): Promise<string[]> {
  const [answer] = await get(command, 'services');
  // A Jaeger that has seen no span answers `{}`.
  const services = answer && Object.keys(answer).length === 0 ? [] : answer?.services;
  if (!Array.isArray(services)) throw notJaeger(command, 'no list of services');
  return services.map(String);
}

/** The spans of at most `count` traces in which a span of the service began within a stretch of time. */
export async function findSpans(
  command: Command,
  service: string,
  count: number,
  stretch: { readonly from: number; readonly to: number },
): Promise<FoundSpan[]> {
  // Cassandra leaves out the bounds themselves, and our times are cut to the millisecond.
  const from = new Date(Math.max(0, stretch.from - 1)).toISOString();
  const to = new Date(stretch.to + 1).toISOString();
  const chunks = await get(command, 'traces', {
    // Jaeger 2.12 knows only these names, and later versions call them deprecated.
    'query.service_name': service,
    'query.start_time_min': from,
    'query.start_time_max': to,
    'query.num_traces': `${count}`,
    'query.serviceName': service,
    'query.startTimeMin': from,
    'query.startTimeMax': to,
    'query.searchDepth': `${count}`,
  });
  return chunks.flatMap(({ result }) => {
    if (!isObject(result)) throw notJaeger(command, 'no traces');
    return spansIn(result);
  });
}

/** The JSON objects of an answer. A streamed one has several, a line each. */
async function get(
  command: Command,
  path: keyof typeof TIMEOUT_SECONDS,
  query: Record<string, string> = {},
): Promise<Record<string, unknown>[]> {
  const { status, text } = await fetchText(
    command,
    `${path}?${new URLSearchParams(query)}`,
    TIMEOUT_SECONDS[path],
  );
  const chunks: unknown[] | undefined =
    quietly(() => [JSON.parse(text)]) ??
    quietly(() =>
      text
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    );
  const refusal = chunks
    ?.map((chunk) => read(chunk, 'error'))
    .find((error) => read(error, 'httpCode'));
  // Jaeger answers a search that finds nothing with a 404 of its own.
  if (path === 'traces' && read(refusal, 'httpCode') === 404) return [];
  if (refusal)
    throw new JaegerRefusal(`Jaeger at ${command.links} answered: ${read(refusal, 'message')}`);
  if (status === 401 || status === 403) {
    throw new Error(
      `${command.links} answered ${status}; give --jaeger http://user:password@host if it has a login`,
    );
  }
  if (status >= 500) throw new Error(`${command.links} answered ${status}`);
  if (status !== 200) throw notJaeger(command, `status ${status}`);
  if (!chunks?.every(isObject)) throw notJaeger(command, 'no JSON');
  return chunks as Record<string, unknown>[];
}

async function fetchText(
  { jaeger, links }: Command,
  path: string,
  seconds: number,
): Promise<{ status: number; text: string }> {
  const login =
    jaeger.username && Buffer.from(decodeURIComponent(`${jaeger.username}:${jaeger.password}`));
  const headers: Record<string, string> = login
    ? { authorization: `Basic ${login.toString('base64')}` }
    : {};
  const signal = AbortSignal.timeout(seconds * 1000);
  try {
    const response = await fetch(`${links}/api/v3/${path}`, { headers, signal });
    return { status: response.status, text: await response.text() };
  } catch (thrown) {
    const advice = path.startsWith('traces') ? '; try a shorter --since' : '';
    if (signal.aborted)
      throw new Error(`Jaeger at ${links} timed out after ${seconds} seconds${advice}`);
    const cause = messageOf(rootCauseAt(walk(thrown)[0]).value);
    throw new Error(`cannot read from Jaeger at ${links}: ${cause}${advice}`);
  }
}

function notJaeger({ links }: Command, what: string): Error {
  return new Error(
    `${links} is not Jaeger's query API (it gave ${what}), which is usually on port 16686`,
  );
}
