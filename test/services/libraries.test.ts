// ORMs, clients of models, gRPC and hang-ups under stock instrumentation and the flag, read back from
// a real Jaeger. Then a secret is planted in each input.
import { execFileSync, fork } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { copyInto, INSTALLS } from '../../scripts/installs.mjs';
import { exceptionsIn, traceOf } from './support/query.js';

const cwd = copyInto('sdk2', 'libraries', 'test/services/app', 'test/services/libraries-app');
const children = [];
afterAll(() => children.map((child) => child.kill('SIGKILL')) && undefined);

async function startService({
  flags = ['--import', 'otel-errors/register'],
  args = [],
  env = {},
} = {}) {
  const child = fork('service.cjs', args, {
    cwd,
    execArgv: ['--require', './tracing.cjs', ...flags],
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
    env: {
      ...process.env,
      OTEL_SERVICE_NAME: 'members',
      OTEL_NODE_RESOURCE_DETECTORS: 'env,process',
      OTEL_BSP_SCHEDULE_DELAY: '20',
      ...env,
    },
  });
  children.push(child);
  let log = '';
  child.stdout.on('data', (text) => {
    log += text;
  });
  const [port] = await once(child, 'message');

  /** Makes a request in a new trace. `send` may do so in its own way. */
  async function ask(path, input, { headers = {}, method = 'POST', send = undefined } = {}) {
    const [traceId, logged] = [randomBytes(16).toString('hex'), log.length];
    const traceparent = `00-${traceId}-${'1'.repeat(16)}-01`;
    const asking = request(`http://127.0.0.1:${port}/${encodeURI(path)}`, {
      method,
      headers: { traceparent, 'content-type': 'application/json', ...headers },
    });
    asking.on('error', () => {});
    if (send) await send(asking);
    else
      await once(
        asking.end(input && JSON.stringify(input)).on('response', (answer) => answer.resume()),
        'close',
      ).catch(() => {});
    // The trace is whole when it has its server span, and has stopped growing.
    let spans = [];
    await vi.waitFor(async () => {
      const before = spans.length;
      await sleep(send || !input ? 2500 : 150);
      spans = await traceOf(traceId);
      expect([
        spans.length,
        spans.some(({ parentSpanId }) => parentSpanId === '1'.repeat(16)),
      ]).toEqual([before, true]);
    }, 30_000);
    const events = exceptionsIn(spans).map(({ attributes, span }) => ({
      'failure.fingerprint': span.attributes['failure.fingerprint'],
      ...attributes,
    }));
    return { spans, events, log: log.slice(logged) };
  }
  return ask;
}

let ask: Awaited<ReturnType<typeof startService>>;
beforeAll(async () => {
  // With an engine named, Prisma downloads none. Generating a client needs none.
  const env = {
    ...process.env,
    CHECKPOINT_DISABLE: '1',
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
  };
  execFileSync(
    process.execPath,
    [`${INSTALLS.sdk2}/node_modules/prisma/build/index.js`, 'generate'],
    { cwd, env },
  );
  const pool = new pg.Pool();
  await pool.query(`create table members (email text primary key, name text unique, age int);
    insert into members values ('annsmith', 'annsmith'), ('bobjones', 'bobjones')`);
  await pool.end();
  ask = await startService();
});

/** Each answer has one event, and nothing private in it or in the log. Gives the fingerprints. */
function fingerprintsOf(answers) {
  for (const { events, log } of answers) {
    expect([events.length, log.split('\n').length]).toEqual([1, 2]);
    expect(JSON.stringify(events) + log).not.toMatch(/annsmith|bobjones/);
  }
  return answers.map(({ events }) => events[0]['failure.fingerprint']);
}

describe.each(['Knex', 'Sequelize', 'TypeORM', 'Prisma', 'Kysely', 'postgres.js'])(
  '%s',
  (library) => {
    test('a violation has one event with the code and the constraint, and a fingerprint for each constraint', async () => {
      const answers = [
        await ask(library, { email: 'annsmith', name: 'a' }),
        await ask(library, { email: 'bobjones', name: 'b' }),
        await ask(library, { email: 'c', name: 'annsmith' }),
      ];
      const [first, second, other] = fingerprintsOf(answers);
      expect([first === second, first === other]).toEqual([true, false]);
      const [event] = answers[0].events;
      expect([
        event['db.response.status_code'],
        event['postgresql.constraint'] ?? event['prisma.constraint'],
      ]).toEqual(['23505', 'members_pkey']);
    });

    test('a value of the wrong type is not shown, and does not split the fault', async () => {
      const answers = [
        await ask(library, { email: 'annsmith2', name: 'a', age: 'annsmith' }),
        await ask(library, { email: 'b', name: 'bobjones2', age: 'bobjones too' }),
        await ask(library, { email: 'c\n    at annsmith', name: 'c', age: 'two\n    at bobjones' }),
      ];
      expect(new Set(fingerprintsOf(answers)).size).toBe(1);
    });
  },
);

test('errors of pg that the application catches have a fingerprint for each fault', async () => {
  const queries = [
    'select 1/0',
    'select 2/0',
    'select nothing',
    "insert into members values ('annsmith')",
    "insert into members values ('x', 'annsmith')",
  ];
  const fingerprints = [];
  for (const query of queries)
    fingerprints.push((await ask('caught', { query })).events[0]['failure.fingerprint']);
  expect(fingerprints.map((fingerprint) => fingerprints.indexOf(fingerprint))).toEqual([
    0, 0, 2, 3, 4,
  ]);
});

test.each(['OpenAI', 'Anthropic', 'AI SDK'])(
  '%s has one event with the status, and no prompt',
  async (client) => {
    const answers = [
      await ask(client, { answer: '429', prompt: 'annsmith' }),
      await ask(client, { answer: '429', prompt: 'bobjones too' }),
      await ask(client, { answer: '500', prompt: 'annsmith' }),
    ];
    const [first, second, other] = fingerprintsOf(answers);
    expect([
      first === second,
      first === other,
      answers[0].events[0]['http.response.status_code'],
    ]).toEqual([true, false, 429]);
  },
);

test('an answer that the AI SDK cannot read is not shown', async () => {
  const answers = [];
  for (const answer of [
    'annsmith',
    'so,\nbobjones',
    'see this trace\n    at bobjones (a.js:1:1)\nannsmith',
    '{"total":"annsmith"}',
    '{"total":"bobjones"}',
  ])
    answers.push(await ask('AI SDK', { answer, prompt: 'bobjones' }));
  const fingerprints = fingerprintsOf(answers);
  expect(fingerprints.map((fingerprint) => fingerprints.indexOf(fingerprint))).toEqual([
    0, 0, 0, 3, 3,
  ]);
});

test('three answers of 429 are three events, and a stream that the user aborts is cancelled', async () => {
  expect((await ask('AI SDK', { answer: '429', prompt: 'a', retries: 2 })).events).toHaveLength(3);
  const { spans, events } = await ask('AI SDK stream', { answer: 'never', prompt: 'a' });
  const ofTheSdk = spans.filter(({ name }) => name.startsWith('ai.'));
  expect([events, ofTheSdk.filter(({ failed }) => failed)]).toEqual([[], []]);
  expect(ofTheSdk.map(({ attributes }) => attributes['operation.outcome'])).toContain('cancelled');
});

test('a gRPC error has one event, and an expected one leaves its client span not red', async () => {
  const clientSpanOf = ({ spans }) =>
    spans.find(
      ({ name, kind }) => name.includes('Orders') && [3, 'SPAN_KIND_CLIENT'].includes(kind),
    );
  const [down, missing] = [await ask('gRPC', { code: 14 }), await ask('gRPC', { code: 5 })];
  expect([down.events, clientSpanOf(down).failed]).toMatchObject([
    [{ 'rpc.status_code': 'UNAVAILABLE' }],
    true,
  ]);
  expect([missing.events, clientSpanOf(missing)]).toMatchObject([
    [],
    { failed: false, attributes: { 'operation.outcome': 'expected' } },
  ]);
});

test('a client that leaves is no failure, and an upstream that does is one', async () => {
  const upload = async (asking) => {
    asking.write('x');
    await sleep(200);
    asking.destroy();
  };
  const download = async (asking) => (await once(asking.end(), 'response'))[0].destroy();
  for (const { events, log } of [
    await ask('upload', undefined, { send: upload }),
    await ask('download', undefined, { method: 'GET', send: download }),
  ])
    expect([events, log]).toEqual([[], '']);
  const { events, log } = await ask('proxy', undefined, { method: 'GET' });
  expect([events, log]).toMatchObject([
    [{ 'exception.message': 'aborted' }],
    expect.stringContaining('aborted'),
  ]);
});

describe('planting', () => {
  const INPUTS = [
    'header',
    'key',
    'cookie',
    'query',
    'body',
    'variable',
    'column',
    'argument',
    'flag',
    'environment',
  ];
  const secrets = Object.fromEntries(
    INPUTS.map((input) => [input, `${input}7${randomBytes(6).toString('hex')}`]),
  );

  async function foundWith(flags) {
    const env = {
      PLANTED: `amqp://app:${secrets.environment}@broker`,
      OTEL_RESOURCE_ATTRIBUTES: `broker.password=${secrets.environment}`,
    };
    const askThere = await startService({ flags, env, args: ['--db-password', secrets.flag] });
    const headers = {
      authorization: `Token ${secrets.header}`,
      'x-api-key': secrets.key,
      cookie: `sid=${secrets.cookie}`,
    };
    const answers = [];
    for (const fails of [false, true])
      answers.push(
        await askThere(
          `everywhere?access_token=${secrets.query}`,
          { ...secrets, fails },
          { headers },
        ),
      );
    return INPUTS.filter((input) => JSON.stringify(answers).includes(secrets[input]));
  }

  test('stock exports the secret of each input, and with the flag none is in Jaeger or in the log', async () => {
    expect([await foundWith([]), await foundWith(undefined)]).toEqual([INPUTS, []]);
  });

  test("with nothing planted, every healthy span equals stock's", async () => {
    const picturesFrom = async (askThere) => {
      const pictures = [];
      for (const work of [
        'everywhere?page=2',
        'Knex',
        'Sequelize',
        'TypeORM',
        'Prisma',
        'Kysely',
      ]) {
        const row = { email: randomBytes(6).toString('hex'), name: randomBytes(6).toString('hex') };
        const input = work.includes('?') ? { body: 'ann', variable: '', column: 'bob' } : row;
        await askThere(work, {
          ...input,
          ...(input === row && { email: `${row.email}.`, name: `${row.name}.` }),
        });
        const { spans } = await askThere(work, input);
        const shown = ({ name, status, attributes, events }) =>
          JSON.stringify([name, status, { ...attributes, '@jaeger@warnings': undefined }, events]);
        pictures.push(
          spans.map((span) => shown(span).replace(/\b\d{5}\b|\b[\da-f]{12}\b/g, '#')).sort(),
        );
      }
      return pictures;
    };
    expect(await picturesFrom(await startService())).toEqual(
      await picturesFrom(await startService({ flags: [] })),
    );
  });
});

describe("a client's own record and the application's are one", () => {
  const message = 'relation "nowhere" does not exist';

  test('for a pg error that is caught and logged', async () => {
    const { spans, events } = await ask('logged', {});
    expect([
      events.map((event) => event['exception.message']),
      spans.find(({ kind }) => kind === 2).status.message,
    ]).toEqual([[message], message]);
  });

  test('for a pg error in a batch that has spans only for failures', async () => {
    const { events } = await ask('batch', { query: 'select * from nowhere' });
    expect(events.map((event) => event['exception.message'])).toEqual([
      expect.stringContaining(`42P01: ${message}`),
    ]);
  });
});

test('the NOSCRIPT before a Redis client loads its script is expected', async () => {
  const { spans, events } = await ask('script', {});
  const reasons = spans.flatMap(({ attributes }) => attributes['operation.reason'] ?? []);
  expect([events, spans.filter(({ failed }) => failed), reasons]).toEqual([
    [],
    [],
    [expect.stringContaining('NOSCRIPT')],
  ]);
});
