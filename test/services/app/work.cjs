// The work that fails, each time for real. Only with `library` does it know of otel-errors.
const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');

const { SECRET, DEAD_URL, NEXT_URL, REDIS_PORT } = process.env;

exports.workOf = async (load, library) => {
  const [axios, pg, Redis] = [await load('axios'), await load('pg'), await load('ioredis')];
  const { Queue, Worker } = await load('bullmq');
  const { BullMQOtel } = await load('bullmq-otel');
  const connection = { host: '127.0.0.1', port: Number(REDIS_PORT) };
  const [pool, redis] = [new pg.Pool(), new Redis(connection)];
  const own = `t${process.pid}`;
  await pool.query(`create table ${own} (email text primary key, password text)`);
  await redis.set(own, 'text');

  const said = { hint: 'ask the owner', properties: { 'order.id': 7 } };
  const described = (work) => async (response) => {
    try {
      return await work(response);
    } catch (error) {
      throw library ? library.recordAndWrap(error, 'check out', said) : error;
    }
  };
  const down = () => new Error(`postgres://app:${SECRET}@db is down`);
  const raise = described(() => Promise.reject(down()));

  const queueOptions = { connection, telemetry: new BullMQOtel(own) };
  const queue = new Queue(own, queueOptions);
  const worker = new Worker(own, () => raise(), queueOptions);

  return {
    ok: async () => {},
    throw: raise,
    fetch: described(() => fetch(`${DEAD_URL}/pay?token=${SECRET}`)),
    axios: described(() => axios.get(`${DEAD_URL}/pay?token=${SECRET}`, { proxy: false })),
    pg: described(() =>
      pool.query(`insert into ${own} (email, password) values ($1, '${SECRET}'), ($1, '')`, ['a']),
    ),
    redis: described(() => redis.lpush(own, 'item')),
    async job() {
      await queue.add('mail', {}, { attempts: 3 });
      for (let attempt = 0; attempt < 3; attempt++) await once(worker, 'failed');
    },
    'hang-up': described(async (response) => {
      response.write('begun');
      await once(response, 'close');
      await sleep(20);
      throw down();
    }),
    async retry() {
      await fetch(DEAD_URL).catch((error) => library?.record(error, { ...said, handled: true }));
    },
    async next() {
      const { ok } = await fetch(`${NEXT_URL}/orders/throw`);
      if (!ok) throw new Error('payments failed');
    },
    crash: () =>
      new Promise(() => {
        setTimeout(() => {
          throw library ? library.wrap(down(), 'check out', said) : down();
        });
      }),
  };
};
