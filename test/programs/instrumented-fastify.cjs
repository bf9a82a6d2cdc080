const { FastifyOtelInstrumentation } = require('@fastify/otel');
const Fastify = require('fastify');
const { defineError, withSpan } = require('otel-errors');
const { errorHandler } = require('otel-errors/fastify');

const Sold = defineError('SOLD', { message: 'sold', status: 409 });
const routes = {
  '/deep': () => withSpan('work', () => Promise.reject(new Error('x'))),
  '/direct': () => Promise.reject(new Error('x')),
  '/sold': () => Promise.reject(new Sold()),
};

async function main() {
  const { exporter, print } = await import('./sdk.mjs');
  const app = Fastify();
  await app.register(new FastifyOtelInstrumentation({ recordExceptions: false }).plugin());
  app.setErrorHandler(errorHandler());
  for (const [path, route] of Object.entries(routes)) app.get(path, route);
  const url = await app.listen({ port: 0, host: '127.0.0.1' });

  const result = {};
  for (const path of Object.keys(routes)) {
    exporter.reset();
    await (await fetch(url + path)).text();
    result[path] = exporter.getFinishedSpans().flatMap((span) => span.events.map(() => span.name));
  }
  await app.close();
  print(result);
}
main();
