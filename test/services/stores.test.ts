// The errors of a real Postgres and a real Redis, and BullMQ's answer to a wrapped one.
import '../support/tracing.js';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { Queue, UnrecoverableError, Worker } from 'bullmq';
import { drizzle } from 'drizzle-orm/node-postgres';
import { pgTable, text } from 'drizzle-orm/pg-core';
import Redis from 'ioredis';
import { fingerprint, wrap } from 'otel-errors';
import pg from 'pg';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { processMail } from '../../examples/recipes/bullmq.js';
import { expectDetails, PRIVATE } from '../libraries/support/details.js';
import { WAYS } from '../libraries/support/ways.js';
import { raise, rejection } from '../support/helpers.js';
import { events } from '../support/tracing.js';

const connection = { host: '127.0.0.1', port: Number(process.env.REDIS_PORT) };
const pool = new pg.Pool();
beforeAll(() =>
  pool.query(
    `create table users (email text primary key, age int); insert into users values ('${PRIVATE}'), ('b')`,
  ),
);
afterAll(() => pool.end());

test('a unique violation, an unknown column and a missing value', async () => {
  const duplicate = await rejection(pool.query('insert into users values ($1)', [PRIVATE]));
  expectDetails(duplicate, {
    'exception.type': 'DatabaseError',
    'db.collection.name': 'users',
    'db.response.status_code': '23505',
  });
  expect(wrap(duplicate, 'save').constraint).toBe('users_pkey');
  expectDetails(await rejection(pool.query('select emial from users')), {
    'postgresql.hint': expect.stringContaining('users.email'),
  });
  expectDetails(await rejection(pool.query('insert into users values (null)')), {
    'postgresql.column': 'email',
  });
});

test('a deadlock', async () => {
  const clients = await Promise.all([pool.connect(), pool.connect()]);
  const lock = (at, email) =>
    clients[at].query('update users set age = 1 where email = $1', [email]);
  for (const client of clients) await client.query("begin; set local deadlock_timeout = '20ms'");
  await Promise.all([lock(0, PRIVATE), lock(1, 'b')]);
  const results = await Promise.allSettled([lock(0, 'b'), lock(1, PRIVATE)]);
  for (const client of clients) client.release(true);
  expectDetails(results.find(({ reason }) => reason).reason, {
    'error.type': '40P01',
    'postgresql.hint': 'See server log for query details.',
    'postgresql.where': expect.stringContaining('in relation "users"'),
  });
});

test('input that Postgres echoes does not move the fingerprint', async () => {
  const cast = async (input) => fingerprint(await rejection(pool.query('select $1::int', [input])));
  expect(await cast('abc')).toBe(await cast('two words'));
});

test('Drizzle gives the query, and not its values', async () => {
  const users = pgTable('users', { email: text() });
  const error = await rejection(
    drizzle(pool)
      .insert(users)
      .values([{ email: `x\n    at ${PRIVATE}` }, { email: PRIVATE }]),
  );
  expectDetails(error, {
    'db.query.text': expect.stringContaining('insert into "users"'),
    'error.type': '23505',
  });
});

test('ioredis gives the command, and not its arguments', async () => {
  const redis = new Redis(connection);
  onTestFinished(() => redis.disconnect());
  await redis.set('text', 'a');
  expectDetails(await rejection(redis.lpush('text', PRIVATE)), {
    'db.operation.name': 'lpush',
    'db.response.status_code': 'WRONGTYPE',
  });
});

/** How often BullMQ runs a job that may have three attempts. */
async function attemptsOf(processor, data = {}) {
  const name = crypto.randomUUID();
  const [queue, worker] = [
    new Queue(name, { connection }),
    new Worker(name, processor, { connection }),
  ];
  await queue.add('mail', data, { attempts: 3 });
  let job = {};
  while (!job.finishedOn) [job] = await once(worker, 'failed');
  await Promise.all([worker.close(), queue.close()]);
  return job.attemptsMade;
}

test.each(Object.keys(WAYS))("BullMQ's UnrecoverableError, %s, is not retried", async (way) => {
  expect(
    await attemptsOf(async () => raise(await WAYS[way](new UnrecoverableError('declined')))),
  ).toBe(1);
  expect(await attemptsOf(resolve('test/installs/.cache/app/sandboxed.cjs'), { way })).toBe(1);
});

test('the recipe for BullMQ records each attempt, and leaves the retries alone', async () => {
  expect(await attemptsOf(processMail(() => raise(new Error('no route'))))).toBe(3);
  expect(events().map(({ attributes }) => attributes['job.attempt'])).toEqual([1, 2, 3]);
});
