import { setTimeout as sleep } from 'node:timers/promises';
import { isObject, quietly, read, readList } from '../../../base/values.js';
import { messageOf } from '../../../tree/message.js';
import { rootCauseAt, walk } from '../../../tree/walk.js';
import type { Stretch } from '../../analysis/counts.js';
import { type FoundSpan, parseExactly } from '../formats/found.js';
import { spansInJaegerJson } from '../formats/jaeger-json.js';
import { spansIn } from '../formats/otlp.js';
import { loginHeadersOf } from '../login.js';

const TIMEOUT_SECONDS = { services: 10, traces: 30 };
const ATTEMPTS_WHEN_BUSY = 4;
const MAX_PAUSE_SECONDS = 10;

/** Where a Jaeger is. */
export interface JaegerAddress {
  /** It may hold a user and a password. */
  readonly jaeger: URL;
  /** The same without them, and with no slash at the end. */
  readonly links: string;
}

/** One search for traces. */
export interface Search {
  readonly service: string;
  readonly count: number;
  readonly stretch: Stretch;
  /** What a span or an event of the trace must have. */
  readonly attributes?: Readonly<Record<string, string>> | undefined;
}

interface Answer {
  readonly status: number;
  readonly text: string;
  readonly retryAfter: string | null;
}

/** Jaeger's own account of why it refused a request. */
export class JaegerRefusal extends Error {}

/** The names of the services that Jaeger knows. */
export async function servicesIn(address: JaegerAddress): Promise<string[]> {
  const [answer] = await get(address, 'services');
  // A Jaeger that has seen no span answers `{}`.
  const services = answer && Object.keys(answer).length === 0 ? [] : answer?.services;
  if (!Array.isArray(services)) throw notJaeger(address, 'no list of services');
  return services.map(String);
}

/** Searches by the stable API, which heeds `attributes` from Jaeger 2.19 on, and passes over them before. */
export async function findSpans(
  address: JaegerAddress,
  { service, count, stretch, attributes }: Search,
): Promise<FoundSpan[]> {
  // Cassandra leaves out the bounds themselves, and our times are cut to the millisecond.
  const from = new Date(Math.max(0, stretch.from - 1)).toISOString();
  const to = new Date(stretch.to + 1).toISOString();
  const chunks = await get(address, 'traces', {
    // Jaeger 2.12 knows only these names, and later versions call them deprecated.
    'query.service_name': service,
    'query.start_time_min': from,
    'query.start_time_max': to,
    'query.num_traces': `${count}`,
    'query.serviceName': service,
    'query.startTimeMin': from,
    'query.startTimeMax': to,
    'query.searchDepth': `${count}`,
    ...(attributes && { 'query.attributes': JSON.stringify(attributes) }),
  });
  return chunks.flatMap(({ result }) => {
    if (!isObject(result)) throw notJaeger(address, 'no traces');
    return spansIn(result);
  });
}

/** Searches by the API of Jaeger's UI, which goes away after 2.20. Gives nothing where it has. */
export async function findSpansByTags(
  address: JaegerAddress,
  { service, count, stretch, attributes }: Search,
): Promise<FoundSpan[] | undefined> {
  const [start, end] = [Math.max(0, stretch.from - 1), stretch.to + 1].map(
    (millis) => `${Math.floor(millis)}000`,
  ) as [string, string];
  const query = new URLSearchParams({
    service,
    start,
    end,
    limit: `${count}`,
    tags: JSON.stringify(attributes),
  });
  const { status, text } = await fetchText(address, `traces?${query}`, TIMEOUT_SECONDS.traces);
  const answer: unknown = quietly(() => parseExactly(text));
  const refusal = read(readList(answer, 'errors')[0], 'msg');
  if (status >= 500)
    throw new JaegerRefusal(`Jaeger at ${address.links} answered: ${refusal ?? status}`);
  const traces = read(answer, 'data');
  return status === 200 && Array.isArray(traces) ? spansInJaegerJson(traces) : undefined;
}

/** The JSON objects of an answer. A streamed one has several, a line each. */
async function get(
  address: JaegerAddress,
  path: keyof typeof TIMEOUT_SECONDS,
  query: Record<string, string> = {},
): Promise<Record<string, unknown>[]> {
  const { status, text } = await fetchText(
    address,
    `v3/${path}?${new URLSearchParams(query)}`,
    TIMEOUT_SECONDS[path],
  );
  const chunks: unknown[] | undefined =
    quietly(() => [parseExactly(text)]) ??
    quietly(() =>
      text
        .trim()
        .split('\n')
        .map((line) => parseExactly(line)),
    );
  const refusal = chunks
    ?.map((chunk) => read(chunk, 'error'))
    .find((error) => read(error, 'httpCode'));
  // Jaeger answers a search that finds nothing with a 404 of its own.
  if (path === 'traces' && read(refusal, 'httpCode') === 404) return [];
  if (refusal)
    throw new JaegerRefusal(`Jaeger at ${address.links} answered: ${read(refusal, 'message')}`);
  if (status === 401 || status === 403) {
    throw new Error(
      `${address.links} answered ${status}; give --jaeger http://user:password@host if it has a login`,
    );
  }
  if (status >= 500) throw new Error(`${address.links} answered ${status}`);
  if (status !== 200) throw notJaeger(address, `status ${status}`);
  if (!chunks?.every(isObject)) throw notJaeger(address, 'no JSON');
  return chunks as Record<string, unknown>[];
}

/** Asks again, a few times, where Jaeger or a proxy before it says that there are too many requests. */
async function fetchText(address: JaegerAddress, path: string, seconds: number): Promise<Answer> {
  for (let attempt = 1; ; attempt++) {
    const answer = await fetchOnce(address, path, seconds);
    if (answer.status !== 429) return answer;
    if (attempt === ATTEMPTS_WHEN_BUSY)
      throw new Error(
        `${address.links} answered 429, too many requests, ${attempt} times; try later, or a shorter --since`,
      );
    const asked = Number(answer.retryAfter ?? attempt);
    await sleep(1000 * Math.min(MAX_PAUSE_SECONDS, asked >= 0 ? asked : attempt));
  }
}

async function fetchOnce(
  { jaeger, links }: JaegerAddress,
  path: string,
  seconds: number,
): Promise<Answer> {
  const headers = loginHeadersOf(jaeger);
  const signal = AbortSignal.timeout(seconds * 1000);
  try {
    const response = await fetch(`${links}/api/${path}`, { headers, signal });
    return {
      status: response.status,
      text: await response.text(),
      retryAfter: response.headers.get('retry-after'),
    };
  } catch (thrown) {
    const advice = path.includes('traces?') ? '; try a shorter --since' : '';
    if (signal.aborted)
      throw new Error(`Jaeger at ${links} timed out after ${seconds} seconds${advice}`);
    const cause = messageOf(rootCauseAt(walk(thrown)[0]).value);
    throw new Error(`cannot read from Jaeger at ${links}: ${cause}${advice}`);
  }
}

function notJaeger({ links }: JaegerAddress, what: string): Error {
  return new Error(
    `${links} is not Jaeger's query API (it gave ${what}), which is usually on port 16686`,
  );
}
