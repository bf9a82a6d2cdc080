// Verdaccio as npm installs it: Express 4, pino, and answers that are passed to `next`.
import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { exceptionsIn } from './support/query.js';
import { failure, folderFor, launch, listening, NO_PLACE } from './support/run-application.js';
import { freePorts } from './support/start-jaeger.js';

const TARBALL = Buffer.from('a tarball');
const ANN = { name: 'ann', password: 'right-password' };
const PLUGIN = /verdaccio-buggy\/index\.js$/;
const FATAL = { fatal: true };

let isUplinkBusy = false;
const uplink = createServer(({ url }, response) => {
  const status = isUplinkBusy ? 503 : url.startsWith('/-/v1/search') ? 200 : 404;
  response.writeHead(status, { connection: 'close' }).end('{"objects":[]}');
});
let uplinkPort: number;
const started = [];

/** @param config - What differs from the good configuration, or the whole text of the file. */
async function start({ config = {}, port = undefined } = {}) {
  const cwd = folderFor(`verdaccio-${randomUUID()}`, 'test/services/verdaccio-plugins');
  port ??= (await freePorts(1))[0];
  const good = {
    listen: `127.0.0.1:${port}`,
    storage: './storage',
    plugins: './',
    auth: { htpasswd: { file: './htpasswd', algorithm: 'bcrypt', rounds: 4 } },
    middlewares: { audit: { enabled: false }, buggy: {} },
    // Verdaccio would stop asking an uplink that has failed twice.
    uplinks: { mirror: { url: `http://127.0.0.1:${uplinkPort}`, max_fails: 100 } },
    packages: {
      'remote-*': { access: '$all', proxy: 'mirror' },
      '**': { access: '$all', publish: '$authenticated' },
    },
    log: { type: 'stdout', format: 'json', level: 'http' },
  };
  const text = typeof config === 'string' ? config : JSON.stringify({ ...good, ...config });
  writeFileSync(join(cwd, 'config.yaml'), text);
  const app = await launch('verdaccio/bin/verdaccio', {
    cwd,
    port,
    args: ['--config', 'config.yaml'],
    env: { VERDACCIO_HANDLE_KILL_SIGNALS: 'true' },
  });
  started.push({ app, cwd });
  return { ...app, file: (path) => join(cwd, path) };
}

beforeAll(async () => {
  uplinkPort = await listening(uplink);
});

afterAll(async () => {
  for (const { app, cwd } of started) {
    await app.stop('SIGKILL');
    rmSync(cwd, { recursive: true });
  }
  uplink.close();
});

describe('Verdaccio, while it runs,', () => {
  let app: Awaited<ReturnType<typeof start>>;
  let authorization: string;

  const addUser = (body) => app.request(`PUT /-/user/org.couchdb.user:${body.name}`, { body });
  const logIn = (password) =>
    app.request('POST /-/verdaccio/sec/login', { body: { username: ANN.name, password } });
  const put = (name, body, headers = { authorization }) =>
    app.request(`PUT /${name}`, { body, headers });
  const get = (path) => () => app.request(`GET ${path}`);

  function publish(name, headers = undefined) {
    const file = `${name}-1.0.0.tgz`;
    const shasum = createHash('sha1').update(TARBALL).digest('hex');
    const dist = { shasum, tarball: `http://127.0.0.1/${name}/-/${file}` };
    const body = {
      name,
      readme: 'Pads a text.',
      'dist-tags': { latest: '1.0.0' },
      versions: { '1.0.0': { name, version: '1.0.0', dist } },
      _attachments: { [file]: { data: TARBALL.toString('base64'), length: TARBALL.length } },
    };
    return put(name, body, headers);
  }

  // Root may write anywhere, but nobody can read a folder as a file.
  function replaceWithFolder(path) {
    rmSync(app.file(path));
    mkdirSync(app.file(path));
  }

  function makeUplinkBusy() {
    isUplinkBusy = true;
    onTestFinished(() => {
      isUplinkBusy = false;
    });
  }

  async function takeUplinkDown() {
    await once(uplink.close(), 'close');
    onTestFinished(async () => void (await listening(uplink, uplinkPort)));
  }

  beforeAll(async () => {
    app = await start();
    await app.ready();
    const user = await addUser(ANN);
    authorization = `Bearer ${JSON.parse(user.text).token}`;
    expect([user.failures, (await publish('pad')).failures]).toEqual([[], []]);
  });

  test.each([
    ['a ping', 200, get('/-/ping')],
    ['a new user', 201, () => addUser({ ...ANN, name: 'bob' })],
    ['a new package', 201, () => publish('trim')],
    ['a package', 200, get('/pad')],
    ['a version', 200, get('/pad/1.0.0')],
    ['a tarball', 200, get('/pad/-/pad-1.0.0.tgz')],
    ['a search', 200, get('/-/v1/search?text=pad')],
    ['its home page', 200, get('/')],
    ['a login on its pages', 200, () => logIn(ANN.password)],
    ['the list of packages on its pages', 200, get('/-/verdaccio/data/packages')],
    ['a readme on its pages', 200, get('/-/verdaccio/data/package/readme/pad')],
    ['the details of a package on its pages', 200, get('/-/verdaccio/data/sidebar/pad')],
    ['an unknown package', 404, get('/unknown')],
    ['a package that the uplink does not know', 404, get('/remote-unknown')],
    ['an unknown version', 404, get('/pad/9.0.0')],
    ['an unknown tarball', 404, get('/pad/-/pad-9.0.0.tgz')],
    ['an unknown file of its pages', 404, get('/-/static/unknown.js')],
    ['a malformed URL', 400, get('/%E0%A4%A')],
    ['a wrong password', 401, () => addUser({ ...ANN, password: 'wrong-password' })],
    ['a wrong password on its pages', 401, () => logIn('wrong-password')],
    ['a wrong token', 401, () => publish('other', { authorization: 'Bearer wrong' })],
    ['a malformed body', 400, () => put('other', '{"name')],
    ['a body that is no package', 422, () => put('other', { name: 'another' })],
    ['a version that exists', 409, () => publish('pad')],
  ])('has no failure for %s', async (_, status, send) => {
    const answer = await send();
    expect([answer.status, answer.failures]).toEqual([status, []]);
  });

  test('has one failure for a bug in a plugin', async () => {
    const { status, failures } = await app.request('GET /-/team');
    expect([status, failures]).toEqual([500, [failure(/undefined \(reading 'team'\)$/, PLUGIN)]]);
  });

  // Verdaccio logs the cause, and passes on an "unknown error" that does not name it.
  test('has one failure for a corrupt package.json', async () => {
    await publish('corrupt');
    writeFileSync(app.file('storage/corrupt/package.json'), '{"name":');
    onTestFinished(() => rmSync(app.file('storage/corrupt'), { recursive: true }));
    const { status, failures } = await app.request('GET /corrupt');
    expect([status, failures]).toEqual([
      500,
      [failure(/Unexpected end of JSON input/, '@verdaccio/local-storage-legacy/src/local-fs.ts')],
    ]);
  });

  // An error of `fs` has no frames, so its place is the statement that logs it.
  test('has one failure for storage that cannot be written', async () => {
    writeFileSync(app.file('storage/blocked'), '');
    const { status, failures } = await publish('blocked');
    expect([status, failures]).toEqual([
      500,
      [failure(/ENOTDIR: not a directory/, /^verdaccio\/.*\/local-storage\.[jt]s$/)],
    ]);
  });

  test('has one failure for a tarball that cannot be read', async () => {
    await publish('unreadable');
    replaceWithFolder('storage/unreadable/unreadable-1.0.0.tgz');
    const { status, failures } = await app.request('GET /unreadable/-/unreadable-1.0.0.tgz');
    expect([status, failures]).toEqual([500, [failure(/EISDIR/, /^@verdaccio\/middleware\//)]]);
  });

  test('has one failure for an uplink that is down, though it answers 404', async () => {
    await takeUplinkDown();
    const { status, failures } = await app.request('GET /remote-pad');
    expect([status, failures]).toEqual([
      404,
      [failure(`connect ECONNREFUSED 127.0.0.1:${uplinkPort}`, NO_PLACE)],
    ]);
  });

  test('hides the 503 of an uplink behind a 404, which leaves only a red client span', async () => {
    makeUplinkBusy();
    const { status, failures, spans } = await app.request('GET /remote-pad');
    const red = spans.filter(({ failed }) => failed);
    expect([status, failures]).toEqual([404, []]);
    expect(red.map(({ attributes }) => attributes['http.response.status_code'])).toEqual([503]);
  });

  test('has one failure, with its source, for the 503 of an uplink in a search', async () => {
    makeUplinkBusy();
    const { status, failures, spans } = await app.request('GET /-/v1/search?text=pad');
    expect([status, failures]).toEqual([
      200,
      [failure('uplink error: bad status code 503 from uplink', /^@?verdaccio\/.*\.ts$/)],
    ]);
    expect(exceptionsIn(spans)[0].attributes['failure.source']).toMatch(/^> +\d+ \|/m);
  });

  test('has one failure for a file of users that cannot be read', async () => {
    replaceWithFolder('htpasswd');
    const { status, failures } = await addUser({ ...ANN, name: 'eve' });
    expect([status, failures]).toEqual([500, [failure(/EISDIR/, /^@verdaccio\/middleware\//)]]);
  });

  test('has no other failure, though it logs its shutdown at the level fatal', async () => {
    const { code, output } = await app.stop();
    expect(output).toContain('received shutdown signal');
    expect([code, app.otherFailures()]).toEqual([0, []]);
  });
});

describe.concurrent('Verdaccio has one fatal failure for', () => {
  test('a port in use', async () => {
    const { code, failures } = await (await start({ port: uplinkPort })).ended;
    expect([code, failures]).toEqual([
      2,
      [failure(/listen EADDRINUSE/, /^verdaccio\/.*\/bootstrap\.[jt]s$/, FATAL)],
    ]);
  });

  test('a configuration that is no YAML', async () => {
    const { code, failures } = await (await start({ config: 'storage: [' })).ended;
    expect([code, failures]).toEqual([
      1,
      [failure(/not look like a valid config file$/, /^@verdaccio\/config\/.*\/parse\./, FATAL)],
    ]);
  });

  test('a configuration with no storage', async () => {
    const { code, failures } = await (await start({ config: { storage: undefined } })).ended;
    expect([code, failures]).toEqual([
      1,
      [failure(/storage path not defined$/, /^verdaccio\/.*\/storage\.[jt]s$/, FATAL)],
    ]);
  });

  test('a bug in an async route of a plugin', async () => {
    const app = await start();
    await app.ready();
    await expect(app.request('GET /-/quota')).rejects.toThrow('fetch failed');
    const { code, failures } = await app.ended;
    expect([code, failures]).toEqual([
      255,
      [failure(/undefined \(reading 'quota'\)$/, PLUGIN, FATAL)],
    ]);
  });
});
