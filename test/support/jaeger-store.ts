// A stand-in for Jaeger's query API, over traces that a test has made up. It heeds the time range and
// the count of a search, and `pick` says which traces a store then gives. With `searches`, it heeds
// `query.attributes` too, as Jaeger does from 2.19 on: a JSON object, all of which a trace must have.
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
    recovered = false,
  } = {},
) {
  const traceId = (++made).toString(16).padStart(32, '0');
  const startTimeUnixNano = `${Math.round(time)}000000`;
  const spans = [
    {
      traceId,
      spanId: '1',
      name,
      kind,
      startTimeUnixNano,
      attributes: attributesOf(attributes),
      status: { code: red || (error && !recovered) ? 2 : 0 },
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

const has = (span, [key, value]) =>
  key === 'error'
    ? span.status?.code === 2
    : [span, ...(span.events ?? [])].some(({ attributes }) =>
        attributes.some((own) => own.key === key && own.value.stringValue === value),
      );

const newest = (found, count) => found.slice(0, count);

/** Serves traces until the test ends, and gives the URL. */
export function serveTraces(
  traces,
  { pick = newest, scopeKey = 'scopeSpans', searches = false, onAnswer = (_) => {} } = {},
) {
  const byTime = traces.toSorted((a, b) => b.time - a.time);
  return serve(({ url }, response) => {
    if (url.includes('/services')) return response.end('{"services":["shop"]}');
    const query = new URL(url, 'http://jaeger').searchParams;
    const [from, to] = ['min', 'max'].map((end) =>
      Date.parse(query.get(`query.start_time_${end}`)),
    );
    const wanted = Object.entries(JSON.parse((searches && query.get('query.attributes')) || '{}'));
    const found = pick(
      byTime.filter(
        ({ time, spans }) =>
          time > from && time < to && wanted.every((pair) => spans.some((span) => has(span, pair))),
      ),
      Number(query.get('query.num_traces')),
    );
    onAnswer(found);
    response.end(JSON.stringify({ result: messageOf(found, scopeKey) }));
  });
}
