// What the flag sees of unchanged applications, beside the same on stock. docs/coverage.md has the table.
import { readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { copyInto, INSTALLS } from '../../../scripts/installs.mjs';
import { exceptionsIn } from '../support/query.js';
import { FLAG, REQUIRED, run } from './run.js';

const folders = { 2: copyInto('sdk2', 'capture', 'test/services/app', 'test/services/flag/apps') };
const STOCK = ['--require', './stock-register.cjs'];
const HOOK = ['--no-warnings', '--experimental-loader=@opentelemetry/instrumentation/hook.mjs'];
const WAYS = {
  'CommonJS, the flag after the SDK': {
    main: 'required.cjs',
    stock: STOCK,
    ours: [...STOCK, ...FLAG],
  },
  'an ES module, the flag before it': {
    main: 'imported.mjs',
    stock: [...HOOK, ...STOCK],
    ours: [...HOOK, ...REQUIRED, ...STOCK],
  },
};
const [COMMON_JS] = Object.values(WAYS);

/** Times, ids and ports differ between runs. A channel that is listened to adds frames of its framework. */
const steady = (text) =>
  stripVTControlCharacters(text)
    .replace(
      /(?:\\n|<br> &nbsp;|\n)(?: |&nbsp;)*(?:at |\.\.\. \d)(?![^\n<\\]*bug\.cjs)(?:(?!\\n|<br>|<\/pre>| \{\n)[^\n"])*/g,
      '',
    )
    .replace(
      /"(?:time|@timestamp|date|pid|trace_id|span_id|remotePort|responseTime|host)":[^,}]*|\[Nest\] .*?[AP]M|\d\d:\d\d:\d\d\.\d+/g,
      '',
    );

async function visit(app, paths, way = COMMON_JS, variables = {}, { isPrintedAlike = true } = {}) {
  const env = {
    PATHS: paths,
    OTEL_NODE_ENABLED_INSTRUMENTATIONS: '',
    NO_COLOR: '1',
    NODE_ENV: 'production',
    ...variables,
  };
  const [stock, ours] = await Promise.all(
    [way.stock, way.ours].map((flags) => run(folders, { main: way.main, ending: app, env, flags })),
  );
  const printed = ({ behaviour, stderr }) => [
    behaviour.code,
    steady(behaviour.stdout),
    steady(stderr),
  ];
  expect(stock.behaviour.code, stock.stderr).toBe(0);
  if (isPrintedAlike) expect(printed(ours)).toEqual(printed(stock));
  const requestOf = (path) => {
    const entry = ours.spans.find(
      ({ kind, attributes }) => kind === 2 && attributes['url.path'] === path,
    );
    const spans = ours.spans.filter(({ traceId }) => traceId === entry.traceId);
    return { entry, spans, events: exceptionsIn(spans).map(({ attributes }) => attributes) };
  };
  return { requestOf, ours, stock };
}

const theBug = (more = {}) =>
  expect.objectContaining({
    'exception.message': expect.stringMatching(/no tax rate for CHF$/),
    'exception.stacktrace': expect.stringMatching(
      /bug\.cjs:5[\s\S]*Caused by: Error: the table is empty/,
    ),
    'code.line.number': 5,
    ...more,
  });

function expectOnlyTheBug({ requestOf, ours }, event = theBug()) {
  const { entry, events } = requestOf('/bug');
  expect([events, ours.events.length]).toEqual([[event], 1]);
  if (entry.failed)
    expect([
      entry.status.message,
      entry.attributes['failure.origin.fingerprint'],
      events[0]['failure.handled'],
    ]).toEqual([events[0]['exception.message'], events[0]['failure.fingerprint'], false]);
  expect(
    ['/ok', '/missing'].flatMap((path) => requestOf(path).spans).filter(({ failed }) => failed),
  ).toEqual([]);
}

const FRAMEWORKS = [
  ...['Express 5', 'Express, with an error handler that logs and rethrows', 'Koa', 'Hapi', 'Nest'],
  ...[
    'Fastify',
    'Fastify, with its logger',
    'Fastify, with its own error handler',
    'Fastify, beside @fastify/otel',
  ],
  ...[
    'Express 4',
    'Hono',
    'h3',
    'React Router',
    'Yoga',
    'Apollo',
    'tRPC, with an onError that logs',
    'http',
  ],
];
const LOGGERS = [
  ...['console', 'pino 10', 'pino 8', 'a child of pino, with a transport', 'pino under logErrors'],
  ...[
    'winston',
    'a child of winston',
    'winston under logErrors',
    'bunyan',
    'bunyan 2',
    "Nest's Logger",
  ],
];
const PATHS = '/ok /bug /missing';
/** Express 4, Koa and Hapi log only the text of a stack, which has no causes. */
const THE_TEXT = expect.objectContaining({
  'exception.stacktrace': expect.stringMatching(/^TypeError: .*no tax rate for CHF\n.*bug\.cjs:5/),
});

describe.concurrent.each(Object.entries(WAYS))('as %s', (_, way) => {
  test.each(FRAMEWORKS)('%s has one event for its bug, and none for a 404', async (app) => {
    // Under an alias, Express 4 has no instrumentation.
    expectOnlyTheBug(await visit(app, PATHS, way), app === 'Express 4' ? THE_TEXT : undefined);
  });

  test.each(LOGGERS)('an error that is caught and logged with %s has one event', async (logger) => {
    // The fields of logErrors show the frames as the flag reads them.
    const isPrintedAlike = !logger.includes('logErrors');
    const { requestOf, stock } = await visit(
      logger,
      '/ok /bug /twice /handled /late /line',
      way,
      {},
      { isPrintedAlike },
    );
    const event = (isHandled) => [
      theBug({
        'exception.message': 'pricing failed: no tax rate for CHF',
        'failure.handled': isHandled,
      }),
    ];
    expect(stock.events).toEqual([]);
    expect(
      ['/ok', '/bug', '/twice', '/handled', '/late', '/line'].map((path) => requestOf(path).events),
    ).toEqual([[], event(false), event(false), event(true), event(true), []]);
    expect(
      ['/bug', '/handled', '/line'].map((path) => requestOf(path).entry.status.message),
    ).toEqual([
      'pricing failed: no tax rate for CHF',
      undefined,
      expect.stringMatching(/^pricing failed:?$/),
    ]);
    expect(
      ['/handled', '/late'].flatMap((path) => requestOf(path).spans).filter(({ failed }) => failed),
    ).toEqual([]);
  });
});

const PRINTING = [
  ...[
    'log4js',
    'consola',
    'consola, plain',
    'tslog',
    'tslog, as JSON',
    'LogTape',
    'LogTape, as JSON',
  ],
  ...['Nest 12', 'winston in a bundle', 'bunyan in a bundle'],
];

describe.concurrent('a logger that only prints', () => {
  const env = { OTEL_NODE_ENABLED_INSTRUMENTATIONS: 'http' };
  const nest12 = pathToFileURL(`${INSTALLS.nest12}/node_modules/@nestjs/common/index.js`);
  writeFileSync(
    `${folders[2]}/printing.mjs`,
    `import visit from './visit.cjs'; await visit((name) => import(name === 'nest12' ? '${nest12}' : name));`,
  );
  const contents =
    "require('./visit.cjs')((name) => ({ default: name === 'winston' ? require('winston') : require('bunyan') }))";
  buildSync({
    stdin: { contents, resolveDir: folders[2] },
    outfile: `${folders[2]}/loggers-bundle.cjs`,
    bundle: true,
    platform: 'node',
    external: ['@opentelemetry/*', './bug.cjs', './silent.cjs', 'dtrace-provider'],
    logLevel: 'error',
  });
  const visitWith = (logger, paths, more = {}) => {
    const main = logger.includes('bundle') ? 'loggers-bundle.cjs' : 'printing.mjs';
    return visit(`prints with ${logger}`, paths, { ...COMMON_JS, main }, { ...env, ...more });
  };
  const thePrintedBug = (logger, isHandled = false) =>
    expect.objectContaining({
      // consola prints no type, and like winston it joins its words to the message.
      'exception.type': logger.includes('consola') ? 'Error' : 'TypeError',
      'exception.message': expect.stringMatching(
        /^(pricing failed:? |no price:? ){0,2}no tax rate for CHF$/,
      ),
      'code.file.path': expect.stringMatching(/bug\.cjs$/),
      'code.line.number': 5,
      'failure.handled': isHandled,
    });

  test.each(PRINTING)('%s gives one event for each failure', async (logger) => {
    const paths = ['/ok', '/bug', '/handled', '/rethrown', '/retried', '/warned', '/line'];
    const { requestOf, ours } = await visitWith(logger, paths.join(' '));
    const [failed, handled] = [thePrintedBug(logger), thePrintedBug(logger, true)];
    // tslog writes its JSON later, so that nothing tells a rethrown error from a second attempt.
    const rethrown = logger === 'tslog, as JSON' ? [handled, failed] : [failed];
    expect(paths.map((path) => requestOf(path).events)).toEqual([
      ...[[], [failed], [handled], rethrown],
      [handled, failed],
      ...[[], []],
    ]);
    expect([ours.events.length, requestOf('/line').entry.status.message]).toEqual([
      4 + rethrown.length,
      'TypeError: no tax rate for CHF',
    ]);
    if (!/Nest|bundle/.test(logger))
      expect(requestOf('/bug').events[0]['failure.root_cause.message']).toBe('the table is empty');
  });

  test("LogTape's stream of bytes is read too", async () => {
    const { ours } = await visitWith('LogTape, to a stream', '/ok /bug');
    expect(
      exceptionsIn(ours.spans).map(({ attributes }) => attributes['exception.message']),
    ).toEqual(['no tax rate for CHF']);
  });

  test.each([{}, { OTEL_ERRORS_LOG_LINES: '5' }])(
    'a stack with no level only explains a request that fails, under %j',
    async (more) => {
      const paths = ['/bug', '/handled', '/warned'];
      const { requestOf } = await visitWith('console.log', paths.join(' '), more);
      expect(
        paths.map((path) => requestOf(path).events.filter((event) => event['exception.type'])),
      ).toEqual([[thePrintedBug('console.log')], [], []]);
    },
  );

  test('is not listened to without `output`', async () => {
    const OTEL_ERRORS_CAPTURE = 'console,loggers,frameworks';
    expect((await visitWith('log4js', '/bug', { OTEL_ERRORS_CAPTURE })).ours.events).toEqual([]);
  });
});

describe.concurrent('with no instrumentation but that of http', () => {
  const env = { OTEL_NODE_ENABLED_INSTRUMENTATIONS: 'http' };

  test.each([
    'Express 5',
    'Express, with an error handler that only answers',
    'Nest',
    'Koa',
    'Hapi',
  ])('%s', async (app) => {
    expectOnlyTheBug(
      await visit(app, PATHS, COMMON_JS, env),
      /Koa|Hapi/.test(app) ? THE_TEXT : undefined,
    );
  });

  test('a bundle that includes Express', async () => {
    const contents = "require('./visit.cjs')(() => ({ default: require('express') }))";
    buildSync({
      stdin: { contents, resolveDir: folders[2] },
      outfile: `${folders[2]}/bundle.cjs`,
      bundle: true,
      platform: 'node',
      sourcemap: true,
      external: ['@opentelemetry/*'],
      logLevel: 'error',
    });
    const way = { ...COMMON_JS, main: 'bundle.cjs' };
    expectOnlyTheBug(await visit('Express, with an error handler that only answers', PATHS, way));
  });

  test.each([
    ['none', 'http', 0],
    ['loggers,frameworks', 'http', 0],
    ['Console', 'http', 1],
    ['console,loggers', 'Fastify', 0],
    ['console,frameworks', 'pino 10', 0],
  ])('OTEL_ERRORS_CAPTURE=%s, on %s', async (OTEL_ERRORS_CAPTURE, app, count) => {
    expect(
      (await visit(app, '/bug', COMMON_JS, { ...env, OTEL_ERRORS_CAPTURE })).ours.events,
    ).toHaveLength(count);
  });

  test('OTEL_ERRORS_EXPECTED names what is no failure', async () => {
    const { requestOf } = await visit('console', '/handled', COMMON_JS, {
      ...env,
      OTEL_ERRORS_EXPECTED: 'E_X, TypeError',
    });
    const { entry, events } = requestOf('/handled');
    expect([events, entry.attributes['operation.outcome']]).toEqual([[], 'expected']);
  });
});

describe.concurrent('what is no failure, and what is', () => {
  test('in Express', async () => {
    const { requestOf } = await visit(
      'Express oddities',
      '/orders/%zz /skipped /upstream /mistaken /stream',
    );
    for (const path of ['/orders/%zz', '/skipped']) {
      const { spans, events } = requestOf(path);
      expect([events, spans.filter(({ failed }) => failed)]).toEqual([[], []]);
    }
    expect(requestOf('/orders/%zz').spans.map(({ attributes }) => attributes)).toContainEqual(
      expect.objectContaining({
        'operation.outcome': 'expected',
        'operation.reason': "Failed to decode param '%zz'",
      }),
    );
    expect(requestOf('/upstream').events).toMatchObject([
      { 'exception.message': 'upstream said 404' },
    ]);
    expect(requestOf('/mistaken').events).toEqual([theBug()]);
    const { entry, events } = requestOf('/stream');
    const first = events.find((event) => event['exception.type'] === 'TypeError');
    expect([events.length, entry.attributes['failure.origin.fingerprint']]).toEqual([
      2,
      first['failure.fingerprint'],
    ]);
  });

  test.each([
    ['Express 5', ''],
    ['Express 5', 'http'],
    ['Express 4', ''],
  ])('in %s that passes values to next, with the instrumentations %j', async (name, names) => {
    const env = { OTEL_NODE_ENABLED_INSTRUMENTATIONS: names };
    const app = `${name}, with values in place of errors`;
    const { requestOf, ours } = await visit(app, '/body /text /down /number /view', COMMON_JS, env);
    for (const path of ['/body', '/text']) {
      const { spans, events } = requestOf(path);
      expect([events, spans.filter(({ failed }) => failed)]).toEqual([[], []]);
    }
    expect(requestOf('/down').events).toMatchObject([
      { 'exception.message': 'panic: {"reason":"down"}' },
    ]);
    expect(requestOf('/number').events).toMatchObject([{ 'exception.message': 'panic: 42' }]);
    expect(requestOf('/view').events).toEqual([theBug()]);
    expect(ours.sent).not.toMatch(/\[object Object\]|private/);
  });

  test('in all the hooks of a Fastify with no logger, and in its answers', async () => {
    const hooks = ['/onRequest', '/preParsing', '/preValidation', '/preSerialization', '/onSend'];
    const [bugs, mistakes] = [
      [...hooks, '/sent', '/returned'],
      ['/refused', '/invalid', '/nowhere'],
    ];
    const app = 'Fastify, with errors outside its handlers';
    const { requestOf } = await visit(app, [...bugs, '/schema', '/text', ...mistakes].join(' '));
    expect(bugs.map((path) => requestOf(path).events)).toEqual(
      bugs.map(() => [theBug({ 'failure.handled': false })]),
    );
    expect(requestOf('/schema').events).toMatchObject([
      { 'exception.message': '"id" is required!' },
    ]);
    expect(requestOf('/text').events).toMatchObject([{ 'exception.message': 'panic: down' }]);
    expect(mistakes.flatMap((path) => requestOf(path).events)).toEqual([]);
  });

  test("in Nest's jobs and streams of events", async () => {
    const { ours, stock } = await visit('Nest, with a job and a stream of events', '/events /wait');
    expect(stock.events).toEqual([]);
    expect(exceptionsIn(ours.spans).map(({ attributes }) => attributes)).toEqual(
      expect.arrayContaining([
        theBug({ 'failure.handled': true }),
        expect.objectContaining({ 'exception.message': 'the feed broke' }),
      ]),
    );
    expect(ours.events).toHaveLength(2);
  });
});

describe.concurrent('where nothing is logged or published', () => {
  buildSync({
    entryPoints: ['examples/recipes/*.ts'],
    outdir: `${folders[2]}/recipes`,
    format: 'cjs',
  });
  writeFileSync(`${folders[2]}/recipes/package.json`, '{}');

  test.each([
    ['tRPC, with no onError', /no tax rate/],
    ['Apollo, with null for a required field', /^Cannot return null/],
    ['Hapi, with a Boom that is returned', /^no answer/],
  ])('%s has no event, and one with its recipe', async (app, message) => {
    const [bare, helped] = [
      await visit(app, PATHS),
      await visit(app, PATHS, COMMON_JS, { RECIPE: '1' }),
    ];
    expect([bare.ours.events, helped.ours.behaviour]).toEqual([[], bare.stock.behaviour]);
    expectOnlyTheBug(
      helped,
      expect.objectContaining({ 'exception.message': expect.stringMatching(message) }),
    );
  });
});

test('the table of the docs has a row for each framework and logger that is run here', () => {
  const table = readFileSync('docs/coverage.md', 'utf8')
    .split('\n')
    .filter((line) => line.startsWith('|'))
    .join();
  const names = [...FRAMEWORKS, ...LOGGERS, ...PRINTING].map(
    (name) => /^(?:a child of )?(React Router|\w+)/.exec(name)[1],
  );
  expect(names.filter((name) => !table.includes(name))).toEqual([]);
});
