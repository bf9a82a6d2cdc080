// Exports of an Express service's requests, as the SDK's protobuf exporter makes them. One request in twenty fails,
// with one of a thousand faults.
import { randomFillSync } from 'node:crypto';
import { context, trace } from '@opentelemetry/api';
import { ProtobufTraceSerializer } from '@opentelemetry/otlp-transformer';
import { resourceFromAttributes } from '@opentelemetry/resources';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';

export const SPANS_OF_AN_EXPORT = 512;
const [SPANS_OF_A_REQUEST, TEMPLATES, FAULTS] = [4, 160, 1000];

function serve(tracer, number) {
  const route = `/${['orders', 'carts', 'users', 'items', 'bills'][Math.floor(number / 20) % 5]}/:id`;
  const fails = number % 20 === 0;
  const server = tracer.startSpan(`GET ${route}`, {
    kind: 1,
    attributes: {
      'http.request.method': 'GET',
      'http.route': route,
      'url.path': route.replace(':id', number),
      'url.scheme': 'http',
      'server.address': 'shop.example.com',
      'network.peer.port': 30_000 + (number % 20_000),
      'user_agent.original':
        'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',
      'http.response.status_code': fails ? 500 : 200,
      'user.id': `u${number % 997}`,
      tenant: fails ? 'acme' : `t${number % 7}`,
    },
  });
  const within = trace.setSpan(context.active(), server);
  for (const [name, attributes] of [
    ['middleware - json', { 'express.name': 'json', 'express.type': 'middleware' }],
    [
      'pg.query:SELECT',
      {
        'db.system.name': 'postgresql',
        'db.query.text': 'SELECT id, total FROM orders WHERE id = $1',
      },
    ],
    [`request handler - ${route}`, { 'express.name': route, 'express.type': 'request_handler' }],
  ])
    tracer.startSpan(name, { attributes }, within).end();
  if (fails) {
    const { name, message, stack } = new TypeError(`order ${number} has no total`);
    server.setStatus({ code: 2 }).addEvent('exception', {
      'exception.type': name,
      'exception.message': message,
      'exception.stacktrace': stack,
      'failure.fingerprint': `f${(number / 20) % FAULTS}`.padEnd(16, 'a'),
    });
  }
  server.end();
}

const templates = Array.from({ length: TEMPLATES }, (_, at) => {
  const spans = [];
  const tracer = new BasicTracerProvider({
    resource: resourceFromAttributes({
      'service.name': 'shop',
      'service.version': `1.${at % 3}.0`,
    }),
    spanProcessors: [{ onStart() {}, onEnd: (span) => spans.push(span) }],
  }).getTracer('shop');
  const requests = SPANS_OF_AN_EXPORT / SPANS_OF_A_REQUEST;
  for (let request = 0; request < requests; request++) serve(tracer, at * requests + request);
  const body = Buffer.from(ProtobufTraceSerializer.serializeRequest(spans));
  let offset = 0;
  const idOffsets = spans.map(
    (span) => (offset = body.indexOf(span.spanContext().traceId, offset + 1, 'hex')),
  );
  return { body, idOffsets };
});

let sent = 0;

/** The next export. Its traces have new ids. */
export function nextExport() {
  const { body, idOffsets } = templates[sent++ % TEMPLATES];
  const [copy, start] = [Buffer.from(body), randomFillSync(Buffer.alloc(8))];
  for (const offset of idOffsets) copy.set(start, offset);
  return copy;
}
