// What a logger's own rules mask or drop is in nothing that the flag exports, and the rest is recorded whole.
import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { Writable } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import { SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import fc from 'fast-check';
import { wrap } from 'otel-errors';
import { attach, flush } from 'otel-errors/node';
import { logErrors as forPino } from 'otel-errors/pino';
import { logErrors as forWinston } from 'otel-errors/winston';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { seeded } from '../support/random-texts.js';
import { events, forgetSpans, spans } from '../support/tracing.js';

const load = createRequire(import.meta.url);
const [pino, pinoOldest, winston, bunyan, nest] = [
  'pino',
  'pino-oldest',
  'winston',
  'bunyan',
  '@nestjs/common',
].map(load);
const { format, transports } = winston;
const sink = () => new Writable({ write: (_line, _encoding, done) => done() });

const ADDRESS = /[\w.-]{1,64}@shop\.example/g;
const mask = (text) => (typeof text === 'string' ? text.replace(ADDRESS, '<email>') : text);
const maskedCopy = (error) => ({
  type: error.name,
  message: mask(error.message),
  stack: mask(error.stack),
});
const isPrivate = (text) => `${text}`.includes('@shop.example');

beforeEach(() => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  const stop = attach({ logLines: 5 });
  for (const stream of [process.stdout, process.stderr])
    vi.spyOn(stream, 'write').mockReturnValue(true);
  const before = nest.Logger.staticInstanceRef;
  return () => {
    stop();
    vi.restoreAllMocks();
    nest.Logger.overrideLogger(before);
  };
});

/** A request that ends red, and what is exported of it. */
async function request(work) {
  forgetSpans();
  await trace.getTracer('http').startActiveSpan('GET', { kind: SpanKind.SERVER }, async (span) => {
    await work();
    span.setStatus({ code: SpanStatusCode.ERROR }).end();
  });
  await flush();
  const all = spans().map(({ name, attributes, status, events }) => ({
    name,
    attributes,
    status,
    events,
  }));
  return {
    text: JSON.stringify(all),
    event: events().find(({ name }) => name === 'exception')?.attributes,
  };
}

const withPino = (options, make = pino) => [
  () => make(options, sink()),
  () => make(forPino(options), sink()),
];
const winstonOf = (own, ofTransport = {}) =>
  winston.createLogger({
    format: own,
    transports: [new transports.Stream({ stream: sink(), ...ofTransport })],
  });
const withWinston = (...args) => [
  () => winstonOf(...args),
  () => forWinston(winstonOf(...args)),
  () => winstonOf(...args).child({ part: 'mail' }),
];
const withBunyan = (serializers) => [
  () => bunyan.createLogger({ name: 'shop', stream: sink(), serializers }),
];
const withNest = (make) => [
  () => {
    nest.Logger.overrideLogger(make());
    return new nest.Logger('Mail');
  },
];
const changing = (change) => format((info) => Object.assign(info, change(info)))();

/** Where the address stands, and how the entry is logged. */
const CALLS = {
  'in the error': (log, error) => log.error({ err: error }, 'no mail'),
  'in the error alone': (log, error) => log.error(error),
  'in a nested error': (log, error) => log.error({ job: { reason: error } }, 'no mail'),
  'in the error after words': (log, error) => log.error('no mail', error),
  'in the error after words, as a field': (log, error) => log.error('no mail', { err: error }),
  'in an error that is printed bare': (log, error) => log.error({ error }, 'no mail'),
  'in the message and in a bare error': (log, error, text) =>
    log.error({ error }, `failed: ${text}, twice`),
  'in the message and in a cause': (log, error, text) =>
    log.error(`no mail for ${text.match(ADDRESS)}`, new Error('down', { cause: error })),
  'in the stack': (log, error) => log.error('no mail', error.stack),
  'in the message': (log, _, text) => log.error(text),
  'in the message beside an error': (log, _, text) => log.error({ err: new Error('down') }, text),
  'in an earlier line': (log, _, text) => {
    (log.info ?? log.log).call(log, text);
    log.error(new Error('down'));
  },
};
const IN_ERROR = ['in the error', 'in the error alone'];
const IN_MESSAGE = ['in the message', 'in the message beside an error', 'in an earlier line'];
const IN_WINSTON = [
  'in the error alone',
  'in the error after words',
  'in the message',
  'in an earlier line',
];
const IN_NEST = [...IN_WINSTON, 'in the stack'];

class MaskingLogger extends nest.ConsoleLogger {
  error(...args) {
    super.error(...args.map((each) => mask(each instanceof Error ? each.stack : each)));
  }
  log(message, ...rest) {
    super.log(mask(message), ...rest);
  }
}
const forwardingTo = (log) => ({
  log: (message) => log.info(message),
  warn() {},
  error: (message, more) =>
    log.error({ err: [message, more].find((each) => each instanceof Error), more }, `${message}`),
});

const RULES = [
  ['pino: redact err.message', withPino({ redact: ['err.message'] }), IN_ERROR],
  ['pino 8: redact err.message', withPino({ redact: ['err.message'] }, pinoOldest), IN_ERROR],
  [
    'pino: a censor',
    withPino({ redact: { paths: ['*.message', 'msg'], censor: mask } }),
    [...IN_ERROR, ...IN_MESSAGE],
  ],
  [
    'pino: a path to a bare error',
    withPino({ redact: ['error.message', 'job.*.message'] }),
    ['in an error that is printed bare', 'in a nested error'],
  ],
  [
    'pino: a mask of the whole line',
    withPino({ hooks: { streamWrite: mask } }),
    ['in the message and in a bare error'],
  ],
  [
    'pino: logMethod',
    withPino({
      hooks: {
        logMethod([{ err }, text], method) {
          method.call(this, { err: new TypeError(mask(err.message)) }, text);
        },
      },
    }),
    ['in the error'],
  ],
  [
    'winston: a mask of the message',
    withWinston(changing(({ message }) => ({ message: mask(message) }))),
    ['in the message and in a cause'],
  ],
  [
    'winston: a replacer hides a key',
    withWinston(format.json({ replacer: (key, value) => (key === 'err' ? '[hidden]' : value) })),
    ['in the error after words, as a field'],
  ],
  ['pino: redact msg', withPino({ redact: ['msg'] }), IN_MESSAGE],
  [
    'pino: other keys',
    withPino({ redact: ['text', 'err.message'], messageKey: 'text', nestedKey: 'data' }),
    [...IN_ERROR, ...IN_MESSAGE],
  ],
  [
    'pino: a removed message',
    withPino({ redact: { paths: ['err.message'], remove: true } }),
    IN_ERROR,
  ],
  [
    'pino: a removed branch',
    withPino({ redact: { paths: ['err', 'job'], remove: true } }),
    [...IN_ERROR, 'in a nested error'],
  ],
  [
    'pino: a serializer',
    withPino({ serializers: { err: maskedCopy, job: () => ({ id: 7 }) } }),
    [...IN_ERROR, 'in a nested error'],
  ],
  [
    'pino: a serializer with no message',
    withPino({ serializers: { err: ({ name }) => ({ name }) } }),
    IN_ERROR,
  ],
  ['pino: streamWrite', withPino({ hooks: { streamWrite: mask } }), [...IN_ERROR, ...IN_MESSAGE]],
  [
    'pino: streamWrite to plain text',
    withPino({ hooks: { streamWrite: (line) => `> ${mask(line)}` } }),
    [...IN_ERROR, ...IN_MESSAGE],
  ],
  [
    'pino: streamWrite drops',
    withPino({ hooks: { streamWrite: (line) => (isPrivate(line) ? '' : line) } }),
    [...IN_ERROR, ...IN_MESSAGE],
  ],
  [
    'winston: a format masks',
    withWinston(changing(({ message }) => ({ message: mask(message) }))),
    IN_WINSTON,
  ],
  [
    'winston: a format masks a field',
    withWinston(changing(({ err }) => ({ err: err && maskedCopy(err) }))),
    ['in the error after words, as a field'],
  ],
  [
    'winston: a format drops',
    withWinston(format((info) => !isPrivate(info.message) && info)()),
    IN_WINSTON,
  ],
  [
    'winston: printf masks',
    withWinston(format.printf(({ message, err }) => mask(`${message} ${err?.stack}`))),
    [...IN_WINSTON, 'in the error after words, as a field'],
  ],
  [
    'winston: a replacer masks',
    withWinston(
      format.combine(
        format.errors(),
        format.json({
          replacer: (_, value) => (value instanceof Error ? { message: '***' } : mask(value)),
        }),
      ),
    ),
    [...IN_WINSTON, 'in the error after words, as a field'],
  ],
  [
    "winston: a transport's format masks",
    withWinston(format.errors(), {
      format: changing(({ message }) => ({ message: mask(message) })),
    }),
    IN_WINSTON,
  ],
  ['winston: a silent transport', withWinston(format.json(), { silent: true }), IN_WINSTON],
  ['bunyan: a serializer', withBunyan({ err: maskedCopy }), IN_ERROR],
  [
    'bunyan: the standard serializer and more',
    withBunyan({
      err: (error) =>
        Object.assign(bunyan.stdSerializers.err(error), { message: mask(error.message) }),
    }),
    IN_ERROR,
  ],
  ['Nest: a masking logger', withNest(() => new MaskingLogger()), IN_NEST],
  [
    'Nest: a logger that forwards to pino',
    withNest(() => forwardingTo(pino({ hooks: { streamWrite: mask } }, sink()))),
    IN_NEST,
  ],
  ['Nest: no logger', withNest(() => false), IN_NEST],
  ['Nest: no level', withNest(() => new nest.ConsoleLogger({ logLevels: [] })), IN_NEST],
];

const sentence = fc.constantFrom(
  '% has no mailbox',
  'no mailbox for %',
  'the server refused "%"\nand hung up',
  '%',
);
const errorWith = fc.constantFrom(
  (text) => new TypeError(text),
  (text) => wrap(new TypeError(text), 'sending'),
  (text) => new TypeError(text, { cause: new Error(text) }),
);

test.each(RULES)('%s: the address is in nothing that is exported', (_, makers, calls) =>
  fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...makers),
      fc.constantFrom(...calls),
      sentence,
      errorWith,
      async (make, call, words, errorOf) => {
        // Made now, since the lines of this file are exported too.
        const name = `ann${randomUUID().slice(0, 4)}x`;
        const text = words.replace('%', `${name}@shop.example`);
        const exported = await request(() => CALLS[call](make(), errorOf(text), text));
        expect(exported.text).not.toContain(name);
      },
    ),
    seeded(60),
  ),
);

const failure = () =>
  Object.assign(
    new TypeError(`no mailbox for ${['ann', 'shop.example'].join('@')}`, {
      cause: new Error('the table is empty'),
    }),
    {
      hostname: 'mail-7',
    },
  );
/** One place makes all errors, so that their records can be compared. */
async function eventOf(log, call, make = failure) {
  const error = await turn().then(make);
  return (await request(() => CALLS[call](log, error))).event;
}

describe('an error that no rule touches is recorded as the console records it', () => {
  const printf = format.printf(({ level, message }) => `${level} ${message}`);
  test.each([
    ['pino', withPino({ redact: ['*.password', 'user'] }), [...IN_ERROR, 'in a nested error']],
    ['pino 8', withPino({}, pinoOldest), IN_ERROR],
    ['pino with a hook', withPino({ hooks: { streamWrite: (line) => line } }), IN_ERROR],
    [
      'winston',
      withWinston(format.json()),
      ['in the error alone', 'in the error after words', 'in the error after words, as a field'],
    ],
    [
      'winston with printf',
      withWinston(printf),
      ['in the error alone', 'in the error after words', 'in the error after words, as a field'],
    ],
    [
      "winston with a transport's format",
      withWinston(format.json(), { format: format.combine(format.colorize(), format.simple()) }),
      ['in the error alone', 'in the error after words', 'in the error after words, as a field'],
    ],
    [
      'winston with errors()',
      withWinston(
        format.combine(format.errors({ stack: true }), format.timestamp(), format.prettyPrint()),
      ),
      ['in the error alone', 'in the error after words'],
    ],
    [
      'winston with metadata()',
      withWinston(format.combine(format.metadata(), format.json())),
      ['in the error after words', 'in the error after words, as a field'],
    ],
    [
      'winston with logstash()',
      withWinston(format.logstash()),
      ['in the error after words', 'in the error after words, as a field'],
    ],
    ['bunyan', withBunyan(bunyan.stdSerializers), [...IN_ERROR, 'in a nested error']],
    [
      'Nest',
      withNest(() => new nest.ConsoleLogger()),
      ['in the error alone', 'in the error after words'],
    ],
    [
      'Nest with a subclass',
      withNest(() => new (class extends nest.ConsoleLogger {})()),
      ['in the error alone'],
    ],
    [
      'Nest in front of pino',
      withNest(() => forwardingTo(pino({}, sink()))),
      ['in the error alone'],
    ],
  ])('%s', async (_, makers, calls) => {
    const steady = (event) => ({
      ...event,
      'exception.message': undefined,
      'exception.stacktrace': event?.['exception.stacktrace'].replace(
        /no mail: |\n {4}at async .*/g,
        '',
      ),
    });
    const expected = await eventOf(console, 'in the error alone');
    expect(expected['exception.stacktrace']).toMatch(/ann@shop.*mail-7.*table is empty/s);
    for (const [at, make] of makers.entries())
      for (const call of calls)
        expect([at, call, steady(await eventOf(make(), call))]).toEqual([
          at,
          call,
          steady(expected),
        ]);
  });
});

test.each([
  ['pino', withPino({ serializers: { err: maskedCopy } }), 'in the error'],
  [
    'winston',
    withWinston(changing(({ message }) => ({ message: mask(message) }))),
    'in the error after words',
  ],
  ['bunyan', withBunyan({ err: maskedCopy }), 'in the error'],
])(
  "%s: a masked error has the logger's text, and its own type, frames and fingerprint",
  async (_, makers, call) => {
    const whole = await eventOf(pino({}, sink()), 'in the error');
    for (const make of makers) {
      const event = await eventOf(make(), call);
      expect(event['exception.message']).toMatch(/^no mail:? no mailbox for <email>$/);
      for (const key of ['exception.type', 'failure.fingerprint', 'code.line.number'])
        expect(event[key]).toBe(whole[key]);
    }
  },
);

test.each([
  ['a field', { redact: ['err.hostname'] }, failure, 'mail-7'],
  [
    'a cause',
    { hooks: { streamWrite: (line) => line.replaceAll('table', '***') } },
    failure,
    'table is',
  ],
])('pino: %s that is hidden goes, and the message stays', async (_, options, make, hidden) => {
  for (const logger of withPino(options)) {
    const { 'failure.source': _code, ...event } = await eventOf(logger(), 'in the error', make);
    expect(event['exception.message']).toBe('no mail: no mailbox for ann@shop.example');
    expect(JSON.stringify(event)).not.toContain(hidden);
  }
});

test('pino: a code that redact names is not the type of the error', async () => {
  const make = () => Object.assign(failure(), { code: ['NO', 'BOX'].join('_') });
  const event = await eventOf(pino({ redact: ['err.code'] }, sink()), 'in the error', make);
  expect([event['error.type'], JSON.stringify(event).includes('NO_BOX')]).toEqual([
    'TypeError',
    false,
  ]);
});

test('winston: an error keeps the message that logstash() takes off it', async () => {
  const event = await eventOf(winstonOf(format.logstash()), 'in the error alone');
  expect(event['exception.message']).toBe('no mailbox for ann@shop.example');
});

test('under logErrors, a property that redact hides goes, and the others stay', async () => {
  const properties = { user: { email: 'bob', plan: 'gold' } };
  const log = pino(forPino({ redact: ['user.email'] }), sink());
  const event = await eventOf(log, 'in the error', () => wrap(failure(), { properties }));
  expect([event['user.email'], event['user.plan']]).toEqual([undefined, 'gold']);
});

test('winston: an entry that waits for a slow transport is captured in its own request', async () => {
  const slow = new winston.Transport({ log: (_, done) => setImmediate(done) });
  const log = winston.createLogger({ transports: [slow] });
  const { event } = await request(async () => {
    for (let at = 0; at < 60; at++) log.info('busy');
    log.error(new Error('down'));
    for (let at = 0; at < 70; at++) await turn();
  });
  expect([event['exception.message'], spans().length]).toEqual(['down', 1]);
});

test('Nest: an entry that is buffered is captured when it is written', async () => {
  const { event } = await request(() => {
    nest.Logger.attachBuffer();
    new nest.Logger('Boot').error(new Error('down'));
    nest.Logger.flush();
  });
  expect(event['exception.message']).toBe('down');
});

test('a logger of winston is captured still, after require.cache has been cleared and filled again', async () => {
  const earlier = winstonOf(format.json());
  const paths = Object.keys(load.cache).filter((path) => path.includes('/winston/'));
  const modules = Object.fromEntries(paths.map((path) => [path, load.cache[path]]));
  for (const path of paths) delete load.cache[path];
  const later = load('winston').createLogger({
    transports: [new transports.Stream({ stream: sink() })],
  });
  Object.assign(load.cache, modules);
  for (const log of [earlier, later]) {
    const { event } = await request(() => log.error('failed', { err: new Error('down') }));
    expect(event['exception.message']).toBe('failed: down');
  }
});

test.each([
  [
    'an error',
    (error) => ({ err: Object.assign(error, { toJSON: () => ({ message: 'hidden' }) }) }),
  ],
  ['an object around it', (error) => ({ order: { error, toJSON: () => 'hidden' } })],
])('what the toJSON of %s hides from a pino with no rules is not exported', async (_, fieldsOf) => {
  const { text, event } = await request(() =>
    pino(sink()).error(fieldsOf(new TypeError('ann@shop.example')), 'failed'),
  );
  expect([isPrivate(text), event['exception.type']]).toEqual([false, 'TypeError']);
});
