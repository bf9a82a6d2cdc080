// Applications whose framework tells nobody of a failure. With RECIPE, each has that of docs/coverage.md.
const { bug } = require('./bug.cjs');

const recipe = (name) => (process.env.RECIPE ? require(`./recipes/${name}.js`) : undefined);

module.exports = {
  async 'tRPC, with no onError'(load) {
    const { initTRPC, TRPCError } = await load('@trpc/server');
    const { router, procedure } = initTRPC.create({ isDev: false });
    const missing = () => Promise.reject(new TRPCError({ code: 'NOT_FOUND' }));
    return (await load('@trpc/server/adapters/standalone')).createHTTPHandler({
      router: router({
        ok: procedure.query(() => 'ok'),
        bug: procedure.query(bug),
        missing: procedure.query(missing),
      }),
      onError: recipe('trpc')?.onError,
    });
  },
  async 'Apollo, with null for a required field'(load) {
    const server = new (await load('@apollo/server')).ApolloServer({
      typeDefs: 'type Query { ok: String!, bug: String!, missing: String }',
      resolvers: { Query: { ok: () => 'ok', bug: () => null } },
      plugins: [recipe('apollo')?.logResolverErrors ?? {}],
    });
    await server.start();
    return async ({ url }, response) =>
      response.end(
        JSON.stringify((await server.executeOperation({ query: `{${url.slice(1)}}` })).body),
      );
  },
  async 'Hapi, with a Boom that is returned'(load) {
    const [Hapi, Boom] = [(await load('@hapi/hapi')).default, (await load('@hapi/boom')).default];
    const server = Hapi.server({ autoListen: false });
    const answers = {
      ok: () => 'ok',
      bug: () => Boom.badGateway('no answer'),
      missing: () => Boom.notFound(),
    };
    server.route({
      method: 'GET',
      path: '/{path}',
      handler: ({ params }) => answers[params.path](),
    });
    recipe('hapi')?.logServerErrors(server);
    await server.start();
    return server.listener;
  },
};
