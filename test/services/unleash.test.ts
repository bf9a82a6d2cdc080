// Unleash as npm installs it: ES modules, Express 4, Knex on Postgres, and log4js, which only prints.
import { readFileSync, writeFileSync } from 'node:fs';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { RUNTIMES } from '../../scripts/installs.mjs';
import { startProxy } from './support/proxy.js';
import {
  failure,
  failuresIn,
  folderFor,
  launch,
  NO_PLACE,
  until,
} from './support/run-application.js';
import { freePorts } from './support/start-jaeger.js';

const ADMIN_TOKEN = '*:*.admin-token';
const CLIENT_TOKEN = 'default:development.client-token';
const FEATURES = '/api/admin/projects/default/features';
const TAG_STORE = /^unleash-server\/.*\/tag-type-store\.[jt]s$/;
/** Where an error with no frame of Unleash's is logged, during the start. */
const START_UP = /^unleash-server\/.*\/server(-impl)?\.[jt]s$/;

const cwd = folderFor('unleash');
const database = new pg.Client({ database: 'unleash' });
const started = [];
let proxy: Awaited<ReturnType<typeof startProxy>>;

async function start(env = {}) {
  const [port] = await freePorts(1);
  const app = await launch('unleash-server/dist/server.js', {
    cwd,
    port,
    node: RUNTIMES.node24,
    env: {
      TZ: 'UTC',
      HTTP_HOST: '127.0.0.1',
      HTTP_PORT: port,
      CHECK_VERSION: 'false',
      SEND_TELEMETRY: 'false',
      LOG_LEVEL: 'info',
      DATABASE_HOST: '127.0.0.1',
      DATABASE_PORT: proxy.port,
      DATABASE_SSL: 'false',
      DATABASE_NAME: 'unleash',
      DATABASE_USERNAME: 'unleash',
      DATABASE_PASSWORD: 'right-password',
      INIT_ADMIN_API_TOKENS: ADMIN_TOKEN,
      INIT_BACKEND_API_TOKENS: CLIENT_TOKEN,
      ...env,
    },
  });
  started.push(app);
  return app;
}

/** The first row of a query, once it has one. */
const rowOf = (query) =>
  until(async () => {
    const { rows } = await database.query(query);
    expect(rows).not.toEqual([]);
    return rows[0];
  });

beforeAll(async () => {
  const owner = new pg.Client();
  await owner.connect();
  await owner.query("create role unleash login password 'right-password'");
  await owner.query('create database unleash owner unleash');
  // The tests' Postgres trusts everyone, so this role needs a rule that asks for its password.
  const [{ hba_file: rules }] = (await owner.query('show hba_file')).rows;
  writeFileSync(rules, `host all unleash 127.0.0.1/32 scram-sha-256\n${readFileSync(rules)}`);
  await owner.query('select pg_reload_conf()');
  await owner.end();
  await database.connect();
  proxy = await startProxy(Number(process.env.PGPORT));
});

afterAll(async () => {
  await Promise.all(started.map((app) => app.stop('SIGKILL')));
  proxy.close();
  await database.end();
});

describe('Unleash, while it runs,', () => {
  let app: Awaited<ReturnType<typeof start>>;

  const call = (line, body = undefined, authorization = ADMIN_TOKEN) =>
    app.request(line, { body, headers: { authorization } });
  const get =
    (path, token = undefined) =>
    () =>
      call(`GET ${path}`, undefined, token);
  const create = (body) => () => call(`POST ${FEATURES}`, body);
  const logIn = (password) => () =>
    app.request('POST /auth/simple/login', { body: { username: 'admin', password } });

  async function takeAway(table) {
    await database.query(`alter table ${table} rename to gone`);
    onTestFinished(async () => void (await database.query(`alter table gone rename to ${table}`)));
  }

  beforeAll(async () => {
    app = await start();
    await app.ready();
    expect((await create({ name: 'search' })()).failures).toEqual([]);
  });

  test.each([
    ['a health check', 200, get('/health')],
    ['its home page', 200, get('/')],
    ['a login', 200, logIn('unleash4all')],
    ['a new feature', 201, create({ name: 'checkout' })],
    ['a feature', 200, get(`${FEATURES}/search`)],
    ['a switch', 200, () => call(`POST ${FEATURES}/search/environments/development/on`)],
    ['the features of a client', 200, get('/api/client/features', CLIENT_TOKEN)],
    ['an unknown feature', 404, get(`${FEATURES}/unknown`)],
    ['an unknown path', 404, get('/api/admin/unknown')],
    ['a wrong password', 401, logIn('wrong-password')],
    ['no token', 401, () => app.request(`GET ${FEATURES}`)],
    ['a wrong token', 401, get(FEATURES, '*:*.wrong')],
    ['a token of the wrong kind', 403, get(FEATURES, CLIENT_TOKEN)],
    ['a malformed body', 400, create('{"name')],
    ['a body with no name', 400, create({})],
    ['a name that is not allowed', 400, create({ name: 'two words' })],
    ['a name that exists', 409, create({ name: 'search' })],
  ])('has no failure for %s', async (_, status, send) => {
    const answer = await send();
    expect([answer.status, answer.failures]).toEqual([status, []]);
  });

  test('has one failure for a malformed URL, since it logs an error and answers 500', async () => {
    const { status, failures } = await call(`GET ${FEATURES}/%E0%A4%A`);
    expect([status, failures]).toEqual([
      500,
      [failure(/Failed to decode param/, /^unleash-server\//)],
    ]);
  });

  test('has one failure for a table that is gone', async () => {
    await takeAway('tag_types');
    const { status, failures } = await call('GET /api/admin/tag-types');
    expect([status, failures]).toEqual([
      500,
      [failure(/relation "tag_types" does not exist$/, TAG_STORE)],
    ]);
  });

  test('has one failure for a refused row, which it logs twice', async () => {
    await database.query("alter table features add constraint no_beta check (name <> 'beta')");
    const { status, failures } = await create({ name: 'beta' })();
    expect([status, failures]).toEqual([
      500,
      [failure(/violates check constraint "no_beta"$/, /\/feature-toggle-store\.[jt]s$/)],
    ]);
  });

  test('has one failure for a table of users that is gone, though it blames the password', async () => {
    await takeAway('users');
    const { status, failures } = await logIn('unleash4all')();
    expect([status, failures]).toEqual([
      401,
      [failure(/relation "users" does not exist$/, NO_PLACE)],
    ]);
  });

  test('has one failure for a connection that is lost during a query', async () => {
    await database.query('begin; lock tag_types');
    onTestFinished(async () => void (await database.query('rollback')));
    const answer = call('GET /api/admin/tag-types');
    const { pid } = await rowOf('select pid from pg_locks where not granted');
    const waiting = await rowOf(`select client_port from pg_stat_activity where pid = ${pid}`);
    proxy.cut(waiting.client_port);
    const { status, failures } = await answer;
    expect([status, failures]).toEqual([
      500,
      [failure(/^select [^\\]* from "tag_types" - Connection terminated unexpectedly$/, TAG_STORE)],
    ]);
  });

  test('has had no failure in its migrations and its jobs', () => {
    expect(app.otherFailures()).toEqual([]);
  });

  // The pool tries again and again, and tells nobody.
  describe('and waits for a database that resets its connections,', () => {
    let status: number;
    let failures: ReturnType<typeof failuresIn>;

    beforeAll(async () => {
      proxy.isResetting = true;
      proxy.cut();
      // Its jobs ask every second. By their attempt, the pool has dropped what was cut.
      await until(() => expect(proxy.resets).toBeGreaterThan(0));
      const before = proxy.resets;
      const answer = call('GET /api/admin/tag-types');
      await until(() => expect(proxy.resets).toBeGreaterThan(before + 2));
      proxy.isResetting = false;
      ({ status } = await answer);
      await app.stop();
      // The cut may also have met a query of a job.
      failures = failuresIn(app.spans().filter(({ name }) => name.endsWith('.connect')));
    });

    test('has one failure for each attempt, though the request succeeds', () => {
      expect(status).toBe(200);
      expect(failures).toEqual(Array(proxy.resets).fill(failure(/ECONNRESET/, NO_PLACE)));
    });

    test("gives them the error's own message", () => {
      expect([...new Set(failures.map(({ message }) => message))]).toEqual([
        expect.stringMatching(/: read ECONNRESET$/),
      ]);
    });
  });
});

// It catches what `start` throws, prints that, and calls `process.exit()`.
describe.concurrent('Unleash hides its death behind exit code 0: it has one failure, not fatal, for', () => {
  async function expectDeath(env, expected) {
    const { code, failures } = await (await start(env)).ended;
    expect([code, failures]).toEqual([0, [expected]]);
  }

  test('a wrong password of the database', () =>
    expectDeath(
      { DATABASE_PASSWORD: 'wrong-password' },
      failure(/password authentication failed for user "unleash"$/, START_UP),
    ));

  test('a database that is down', async () => {
    const [port] = await freePorts(1);
    await expectDeath({ DATABASE_PORT: port }, failure(/connect ECONNREFUSED 127/, START_UP));
  });

  test('a port in use', () =>
    expectDeath({ HTTP_PORT: proxy.port }, failure(/listen EADDRINUSE/, START_UP)));

  test('a malformed token in its configuration', () =>
    expectDeath(
      { INIT_ADMIN_API_TOKENS: 'malformed' },
      failure(/undefined \(reading 'split'\)$/, 'unleash-server/src/lib/create-config.ts'),
    ));
});
