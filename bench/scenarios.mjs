import { Writable } from 'node:stream';
import { context, ROOT_CONTEXT, SpanStatusCode, trace } from '@opentelemetry/api';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import pino from 'pino';
import VError from 'verror';
import winston from 'winston';
import { load } from './library.mjs';
import { effectWithSpan, pMap, quietSentry } from './rivals/index.mjs';
import { counter } from './sdk.mjs';

const { batch, configure, record, recordAndWrap, withSpan, wrap } = await load('index');
const { ErrorSpanProcessor } = await load('sdk/index');

const tracer = trace.getTracer('bench');
const cause = new Error('connection refused');
const propertiesFor = (id) => ({ 'order.id': id, 'order.region': 'eu' });

/** An even mix of what users meet: a plain error, one with a cause as `fetch` gives, and an aggregate. */
const MIX = [
  (id) => new Error(`order ${id} was declined`),
  (id) => {
    const port = 1024 + (id % 50_000);
    const fields = {
      errno: -111,
      code: 'ECONNREFUSED',
      syscall: 'connect',
      address: '10.0.0.7',
      port,
    };
    const refused = Object.assign(new Error(`connect ECONNREFUSED 10.0.0.7:${port}`), fields);
    return new TypeError('fetch failed', { cause: refused });
  },
  (id) =>
    new AggregateError(
      [1, 2, 3].map((shard) => new Error(`shard ${shard} has no order ${id}`)),
      'no shard answered',
    ),
];
const fail = (id) => {
  throw MIX[id % MIX.length](id);
};

/** A span whose failure `handle` records and rethrows. */
function inSpan(fn, handle, id, from = tracer) {
  return from.startActiveSpan('work', (span) => {
    try {
      return fn(id);
    } catch (error) {
      throw handle(error, span, id);
    } finally {
      span.end();
    }
  });
}

function wholeStackOf(error) {
  let stack = error.stack;
  for (const member of error.errors ?? []) stack += `\nMember: ${wholeStackOf(member)}`;
  return error.cause ? `${stack}\nCaused by: ${wholeStackOf(error.cause)}` : stack;
}

/** Careful code: it wraps natively, and writes the whole cause stack, the properties and the status. */
function byHand(error, span, id) {
  const wrapper = new Error(`charge card: ${error.message}`, { cause: error });
  const { name, message } = wrapper;
  span.recordException({ name, message, stack: wholeStackOf(wrapper) });
  span.setAttributes(propertiesFor(id));
  span.setStatus({ code: SpanStatusCode.ERROR, message });
  return wrapper;
}

function stock(error, span) {
  span.recordException(error);
  span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
  return error;
}

const ours = (error, _, id) =>
  recordAndWrap(error, 'charge card', { properties: propertiesFor(id) });

/** One failure that `handle` meets in each of `depth` nested spans. */
function failingThrough(depth, handle, from = tracer) {
  let work = fail;
  for (let level = 0; level < depth; level++) {
    const inner = work;
    work = (id) => inSpan(inner, handle, id, from);
  }
  return (id) => {
    try {
      work(id);
    } catch (error) {
      return error;
    }
  };
}

const tasks = Array.from({ length: 20_000 }, (_, id) => id);
const task = async (id) => id;
const unsampled = trace.setSpanContext(ROOT_CONTEXT, {
  traceId: '1'.repeat(32),
  spanId: '1'.repeat(16),
  traceFlags: 0,
});

function withClassify(run) {
  const restore = configure({
    classify: (error) => (error.code === 'NOT_FOUND' ? 'expected' : undefined),
  });
  run();
  restore();
}

const throughSpans = (depth, calls) => ({
  calls,
  baseline: failingThrough(depth, byHand),
  ours: failingThrough(depth, ours),
});

/** The same number of spans, as ten failures through twenty spans and as one through two hundred. */
function byDepth(handle, from) {
  const shallow = failingThrough(20, handle, from);
  return {
    calls: 18,
    per: 18 * 200,
    baseline: (id) => Array.from({ length: 10 }, (_, at) => shallow(id + at)),
    ours: failingThrough(200, handle, from),
  };
}

const withWords = (error, _, id) => record(error, 'charge card', { properties: propertiesFor(id) });
const watched = new NodeTracerProvider({
  spanProcessors: [new ErrorSpanProcessor(counter)],
}).getTracer('bench');

const { logErrors: forPino } = await load('integrations/pino');
const { logErrors: forWinston } = await load('integrations/winston');
const nowhere = { write() {} };
const winstonLogger = () => {
  const stream = new Writable({ write: (_, __, done) => done() });
  return winston.createLogger({ transports: [new winston.transports.Stream({ stream })] });
};
const entryFor = (id) => ({ order: { id, region: 'eu', items: ['A1', 'B2'] }, millis: 12 });
const logging = (stockLogger, ourLogger, log) => ({
  calls: 10_000,
  baseline: (id) => log(stockLogger, entryFor(id)),
  ours: (id) => log(ourLogger, entryFor(id)),
});

/** Each scenario has a `baseline`, `ours`, and maybe `rivals`. A contender is called `calls` times a round. */
export const scenarios = {
  wrap: {
    calls: 20_000,
    baseline: () => new Error('charge card', { cause }),
    ours: (id) => wrap(cause, 'charge card', { properties: propertiesFor(id) }),
    rivals: async () => ({
      verror: (id) => new VError({ cause, info: propertiesFor(id) }, 'charge card'),
    }),
  },
  'one span': {
    ...throughSpans(1, 1500),
    async rivals() {
      const [effect, Sentry] = [await effectWithSpan(), await quietSentry()];
      const capture = (error, _, id) => Sentry.captureException(error, { tags: propertiesFor(id) });
      return {
        recordException: failingThrough(1, stock),
        Effect: (id) => effect('work', () => fail(id)),
        Sentry: failingThrough(1, capture),
      };
    },
  },
  'one span, classify': { ...throughSpans(1, 1500), around: withClassify },
  'five spans': {
    ...throughSpans(5, 600),
    rivals: async () => ({ recordException: failingThrough(5, stock) }),
  },
  'five spans, classify': { ...throughSpans(5, 600), around: withClassify },
  'depth 200 against 20': byDepth(ours),
  'depth 200 against 20, record with words': byDepth(withWords),
  'depth 200 against 20, processor': byDepth(ours, watched),
  'pino, no error': logging(pino({}, nowhere), pino(forPino(), nowhere), (logger, entry) =>
    logger.info(entry, 'order placed'),
  ),
  'winston, no error': logging(winstonLogger(), forWinston(winstonLogger()), (logger, entry) =>
    logger.info('order placed', entry),
  ),
  withSpan: {
    calls: 20_000,
    baseline: (id) =>
      tracer.startActiveSpan('work', (span) => {
        try {
          return id;
        } finally {
          span.end();
        }
      }),
    ours: (id) => withSpan('work', () => id),
    async rivals() {
      const effect = await effectWithSpan();
      return { Effect: (id) => effect('work', () => id) };
    },
  },
  batch: {
    calls: 1,
    per: tasks.length,
    baseline: () =>
      tracer.startActiveSpan('job', async (parent) => {
        const inItsSpan = (id) =>
          tracer.startActiveSpan('job item', async (span) => {
            try {
              return await task(id);
            } finally {
              span.end();
            }
          });
        await pMap(tasks, inItsSpan, { concurrency: 64 });
        parent.end();
      }),
    ours: () => batch('job', tasks, task, { concurrency: 64 }),
  },
  unsampled: {
    calls: 20_000,
    around: (run) => context.with(unsampled, run),
    baseline: () => new Error('charge card', { cause }),
    ours: (id) => ours(cause, undefined, id),
  },
};
