// A stand-in for Jaeger's query API, over traces that a test has made up. It heeds the time range and
// the count of a search, and `pick` says which traces a store then gives.
import { serve } from './helpers.js';

const wireValue = (value) =>
  typeof value === 'number' ? { intValue: `${value}` } : { stringValue: value };
const attributesOf = (values = {}) =>
  Object.entries(values).map(([key, value]) => ({ key, value: wireValue(value) }));
let made = 0;

/** A trace of one request: a server span, and `children` beneath it. An `error` is an event's attributes. */
export function requestAt(
  time,
  {
    name = 'POST /checkout',
    kind = 2,
    red = false,
    error = undefined,
    attributes = {},
    resource = {},
    children = [],
  } = {},
) {
  const traceId = (++made).toString(16).padStart(32, '0');
  const startTimeUnixNano = `${Math.round(time)}000000`;
  const spans = [
    {
      ...{
        traceId,
        spanId: '1',
        name,
        kind,
        startTimeUnixNano,
        attributes: attributesOf(attributes),
      },
      status: { code: red || error ? 2 : 0 },
      events: error ? [{ name: 'exception', attributes: attributesOf(error) }] : [],
    },
    ...children.map((own, at) => ({
      traceId,
      spanId: `${at + 2}`,
      parentSpanId: '1',
      name: 'step',
      startTimeUnixNano,
      attributes: attributesOf(own),
    })),
  ];
  return {
    time,
    spans,
    resource: { attributes: attributesOf({ 'service.name': 'shop', ...resource }) },
  };
}

/** Traces as an OTLP message. */
export const messageOf = (traces, scopeKey = 'scopeSpans') => ({
  resourceSpans: traces.map(({ resource, spans }) => ({ resource, [scopeKey]: [{ spans }] })),
});

const newest = (found, count) => found.slice(0, count);

/** Serves traces until the test ends, and gives the URL. */
export function serveTraces(traces, { pick = newest, scopeKey = 'scopeSpans' } = {}) {
  const byTime = traces.toSorted((a, b) => b.time - a.time);
  return serve(({ url }, response) => {
    if (url.includes('/services')) return response.end('{"services":["shop"]}');
    const query = new URL(url, 'http://jaeger').searchParams;
    const [from, to] = ['min', 'max'].map((end) =>
      Date.parse(query.get(`query.start_time_${end}`)),
    );
    const found = pick(
      byTime.filter(({ time }) => time > from && time < to),
      Number(query.get('query.num_traces')),
    );
    response.end(JSON.stringify({ result: messageOf(found, scopeKey) }));
  });
}
