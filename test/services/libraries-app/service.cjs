// One route for each library, under stock instrumentation. Failures are logged and reported on stdout.
const { once } = require('node:events');
const { get } = require('node:http');
const { Readable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const grpc = require('@grpc/grpc-js');
const express = require('express');
const { buildSchema, graphql } = require('graphql');
const { configure, record, report } = require('otel-errors');
const { errorHandler } = require('otel-errors/express');
const pg = require('pg');
const pino = require('pino');

const logger = pino(
  require('otel-errors/pino').logErrors({ base: null }),
  pino.destination({ sync: true }),
);
configure({ classify: (error) => (error.code === grpc.status.NOT_FOUND ? 'expected' : undefined) });

async function grpcCall() {
  const asIs = (bytes) => bytes;
  const codec = {
    requestSerialize: asIs,
    requestDeserialize: asIs,
    responseSerialize: asIs,
    responseDeserialize: asIs,
  };
  const definition = {
    find: {
      path: '/Orders/find',
      requestStream: false,
      responseStream: false,
      originalName: 'find',
      ...codec,
    },
  };
  const server = new grpc.Server();
  server.addService(definition, {
    find: ({ request }, answer) => answer({ code: Number(request), details: 'refused' }),
  });
  const port = await new Promise((resolve) =>
    server.bindAsync('127.0.0.1:0', grpc.ServerCredentials.createInsecure(), (_, bound) =>
      resolve(bound),
    ),
  );
  const client = new (grpc.makeGenericClientConstructor(definition, 'Orders'))(
    `127.0.0.1:${port}`,
    grpc.credentials.createInsecure(),
  );
  return ({ code }) => new Promise((_, reject) => client.find(Buffer.from(`${code}`), reject));
}

async function start() {
  const [pool, redis] = [
    new pg.Pool(),
    new (require('ioredis'))({ host: '127.0.0.1', port: Number(process.env.REDIS_PORT) }),
  ];
  const schema = buildSchema('type Query { logIn(password: String): String }');
  const work = {
    ...(await require('./databases.cjs').inserts()),
    ...(await require('./models.cjs').questions()),
    gRPC: await grpcCall(),
    async script() {
      redis.defineCommand('one', { numberOfKeys: 0, lua: 'return 1' });
      await redis.one();
      await redis.script('FLUSH');
      await redis.one();
    },
    batch: ({ query }) =>
      require('otel-errors').batch('import', [query], (text) => pool.query(text), {
        spans: 'failures',
      }),
    caught: ({ query }) => pool.query(query).catch(() => {}),
    // Each input goes everywhere that an application would put it.
    async everywhere({ body, variable, column, argument, fails }) {
      await graphql({
        schema,
        source: 'query ($p: String) { logIn(password: $p) }',
        variableValues: { p: variable },
        rootValue: { logIn: '' },
      });
      const name = process.env.PLANTED ? 'password' : 'name';
      await pool.query(
        `select 1 from (select '' as ${name}) t where ${name} in ($1, '${column}')`,
        [body],
      );
      await redis.eval('return 1', 1, 'key', ...(argument ? [argument] : []));
      if (fails) throw new Error(`no login with password=${body} at ${process.env.PLANTED}`);
    },
  };

  const app = express();
  app.post('/upload', (request) => request.toArray());
  app.get('/download', (_, response) =>
    pipeline(
      new Readable({
        read() {
          this.push('x'.repeat(1e5));
        },
      }),
      response,
    ),
  );
  app.get('/cut', (_, response) => response.write('x', () => response.destroy()));
  app.get('/proxy', async ({ socket }, response) => {
    const [upstream] = await once(get(`http://127.0.0.1:${socket.localPort}/cut`), 'response');
    await pipeline(upstream, response);
  });
  app.post('/logged', (_, response) =>
    pool.query('select * from nowhere').catch((err) => {
      logger.error({ err });
      response.sendStatus(500);
    }),
  );
  app.post('/:work', express.json(), async ({ params, body }, response) => {
    await Promise.resolve(work[params.work](body)).catch((error) => {
      throw params.work === 'gRPC' ? record(error) : error;
    });
    response.end();
  });
  app.use(
    errorHandler({
      log: (error, { path }) => logger.error({ err: error, path, report: report(error) }),
    }),
  );
  const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
}
start();
