// Ordinary applications that know nothing of otel-errors. Each serves /ok, /bug, and /missing, which
// throws a 404. `load` is `require` or `import`.
const { createServer } = require('node:http');
const { bug, sink } = require('./bug.cjs');

const notFound = (fields) => Object.assign(new Error('no such order'), fields);
const raise = (error) => {
  throw error;
};
const answer = (path, missing) =>
  path === '/bug' ? bug() : path === '/missing' ? raise(missing()) : 'ok';

function routed(express) {
  return express().get('/:path', (request, response) =>
    response.send(answer(request.path, () => notFound({ status: 404 }))),
  );
}

async function fastify(load, options, prepare) {
  const app = (await load('fastify')).default(options);
  await prepare?.(app);
  await app
    .get('/:path', async ({ url }) => answer(url, () => notFound({ statusCode: 404 })))
    .ready();
  return app.server;
}

/** A server of the web's `Request` and `Response`. */
const ofFetch = (handle) => async (request, response) => {
  const result = await handle(new Request(`http://shop${request.url}`));
  response.writeHead(result.status).end(await result.text());
};

/** Sends each path to a GraphQL server as a query for the field of that name. */
const typeDefs = 'type Query { ok: String, bug: String, missing: String }';
const resolvers = { Query: { ok: () => 'ok', bug } };

module.exports = {
  'Express 5': async (load) => routed((await load('express')).default),
  'Express 4': async (load) => routed((await load('express4')).default),
  async 'Express, with an error handler that logs and rethrows'(load) {
    return routed((await load('express')).default).use((error, _request, _response, next) => {
      console.error('request failed', error);
      next(error);
    });
  },
  async 'Express, with an error handler that only answers'(load) {
    return routed((await load('express')).default).use((error, _request, response, _next) =>
      response.sendStatus(error.status ?? 500),
    );
  },
  async Koa(load) {
    const app = new (await load('koa')).default();
    app.use(async (context) => {
      context.body = answer(context.path, () => notFound({ status: 404, expose: true }));
    });
    return app.callback();
  },
  async Hapi(load) {
    const [Hapi, Boom] = [(await load('@hapi/hapi')).default, (await load('@hapi/boom')).default];
    const server = Hapi.server({ autoListen: false });
    server.route({
      method: 'GET',
      path: '/{path}',
      handler: ({ path }) => answer(path, () => Boom.notFound('no such order')),
    });
    await server.start();
    return server.listener;
  },
  async Nest(load) {
    await load('reflect-metadata');
    const { Controller, Get, Module, NotFoundException } = await load('@nestjs/common');
    class Orders {}
    for (const path of ['ok', 'bug', 'missing']) {
      Orders.prototype[path] = () =>
        answer(`/${path}`, () => new NotFoundException('no such order'));
      Get(path)(Orders.prototype, path, Object.getOwnPropertyDescriptor(Orders.prototype, path));
    }
    class Shop {}
    Controller()(Orders);
    Module({ controllers: [Orders] })(Shop);
    const app = await (await load('@nestjs/core')).NestFactory.create(Shop, { logger: ['error'] });
    return (await app.init()).getHttpServer();
  },
  Fastify: (load) => fastify(load),
  'Fastify, with its logger': (load) => fastify(load, { logger: { stream: sink, level: 'warn' } }),
  'Fastify, with its own error handler': (load) =>
    fastify(load, {}, (app) =>
      app.setErrorHandler((error, _, reply) => reply.code(error.statusCode ?? 500).send('sorry')),
    ),
  'Fastify, beside @fastify/otel': (load) =>
    fastify(load, {}, async (app) =>
      app.register(new (await load('@fastify/otel')).FastifyOtelInstrumentation().plugin()),
    ),
  async Hono(load) {
    const [{ Hono }, { HTTPException }] = [await load('hono'), await load('hono/http-exception')];
    const app = new Hono().get('/:path', (c) =>
      c.text(answer(c.req.path, () => new HTTPException(404))),
    );
    return (await load('@hono/node-server')).getRequestListener(app.fetch);
  },
  async h3(load) {
    const { H3, HTTPError } = await load('h3');
    const app = new H3().get('/:path', ({ url }) =>
      answer(url.pathname, () => new HTTPError({ status: 404 })),
    );
    return ofFetch((request) => app.fetch(request));
  },
  async 'React Router'(load) {
    const { createRequestHandler } = await load('react-router');
    const loader = ({ request }) =>
      new Response(answer(new URL(request.url).pathname, () => new Response('', { status: 404 })));
    const routes = {
      root: { id: 'root', path: '', module: { default: () => null } },
      order: { id: 'order', parentId: 'root', path: ':path', module: { loader } },
    };
    const build = {
      routes,
      entry: { module: {} },
      assets: { routes: {} },
      future: {},
      ssr: true,
      prerender: [],
      routeDiscovery: { mode: 'initial' },
    };
    return ofFetch(createRequestHandler(build, 'production'));
  },
  async Yoga(load) {
    const { createSchema, createYoga } = await load('graphql-yoga');
    const yoga = createYoga({ schema: createSchema({ typeDefs, resolvers }) });
    return ofFetch(({ url }) =>
      yoga.fetch(`http://shop/graphql?query={${new URL(url).pathname.slice(1)}}`),
    );
  },
  async Apollo(load) {
    const server = new (await load('@apollo/server')).ApolloServer({
      typeDefs,
      resolvers,
      includeStacktraceInErrorResponses: false,
    });
    await server.start();
    return async ({ url }, response) =>
      response.end(
        JSON.stringify((await server.executeOperation({ query: `{${url.slice(1)}}` })).body),
      );
  },
  async 'tRPC, with an onError that logs'(load) {
    const { initTRPC, TRPCError } = await load('@trpc/server');
    const { router, procedure } = initTRPC.create({ isDev: false });
    const missing = () => raise(new TRPCError({ code: 'NOT_FOUND' }));
    return (await load('@trpc/server/adapters/standalone')).createHTTPHandler({
      router: router({
        ok: procedure.query(() => 'ok'),
        bug: procedure.query(bug),
        missing: procedure.query(missing),
      }),
      onError: ({ error }) => console.error(error),
    });
  },
  http: () =>
    createServer(({ url }, response) => {
      try {
        response.end(answer(url, () => notFound({ status: 404 })));
      } catch (error) {
        console.error(error);
        response.writeHead(error.status ?? 500).end();
      }
    }),
};
