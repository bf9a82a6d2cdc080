import { randomUUID } from 'node:crypto';
import { context, ROOT_CONTEXT, SpanStatusCode, trace } from '@opentelemetry/api';
import { batch, recordAndWrap, withSpan, wrap } from 'otel-errors';
import VError from 'verror';
import { effectWithSpan, pMap, quietSentry } from './rivals/index.mjs';

const tracer = trace.getTracer('bench');
const cause = new Error('connection refused');
const propertiesFor = (id) => ({ 'order.id': id, 'order.region': 'eu' });
const fail = (id) => {
  throw new Error(`order ${id} was declined`);
};

// Parsed, as the ids of a request are.
const uuids = JSON.parse(JSON.stringify(Array.from({ length: 3000 }, () => randomUUID())));
const failWithUuid = (id) => fail(uuids[id % uuids.length]);
const failWithCause = (id) => {
  throw new Error(`order ${id} was declined`, { cause: new Error('connection refused') });
};

/** A span whose failure `handle` records and rethrows. */
function inSpan(fn, handle, id) {
  return tracer.startActiveSpan('work', (span) => {
    try {
      return fn(id);
    } catch (error) {
      throw handle(error, span, id);
    } finally {
      span.end();
    }
  });
}

function byHand(error, span, id) {
  span.recordException(error);
  span.setAttributes(propertiesFor(id));
  span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
  return error;
}

const ours = (error, _, id) =>
  recordAndWrap(error, 'charge card', { properties: propertiesFor(id) });
/** `wrap`, and the SDK calls of our record with values that cost nothing: what cannot be tuned away. */
function floor(error, span, id) {
  const properties = propertiesFor(id);
  const wrapper = wrap(error, 'charge card', { properties });
  const { message } = wrapper;
  span.setStatus({ code: SpanStatusCode.ERROR, message });
  span.setAttribute('error.type', 'Error').setAttributes(properties);
  if (error.cause) span.setAttribute('failure.origin.span_id', '0');
  else {
    span.setAttribute('failure.fingerprint', '0').addEvent('exception', {
      'exception.type': 'Error',
      'exception.message': message,
      'exception.stacktrace': error.stack,
      'error.type': 'Error',
      'failure.fingerprint': '0',
      'failure.root_cause.type': 'Error',
      'failure.root_cause.message': error.message,
      'order.id': id,
      'order.region': 'eu',
    });
  }
  return wrapper;
}

const nativeWrap = (error) => new Error(`charge card: ${error.message}`, { cause: error });

/** One failure that `handle` meets in each of `depth` nested spans. */
function failingThrough(depth, handle, failure = fail) {
  let work = failure;
  for (let level = 0; level < depth; level++) {
    const inner = work;
    work = (id) => inSpan(inner, handle, id);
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

/** Each scenario has a `baseline`, `ours`, and maybe `rivals`. A contender is called `calls` times a round. */
export const scenarios = {
  wrap: {
    limit: 0.5,
    goal: 0.25,
    calls: 20_000,
    baseline: () => new Error('charge card', { cause }),
    ours: (id) => wrap(cause, 'charge card', { properties: propertiesFor(id) }),
    rivals: async () => ({
      verror: (id) => new VError({ cause, info: propertiesFor(id) }, 'charge card'),
    }),
  },
  'one span': {
    limit: 1.5,
    goal: 1,
    calls: 3000,
    baseline: failingThrough(1, byHand),
    ours: failingThrough(1, ours),
    async rivals() {
      const [effect, Sentry] = [await effectWithSpan(), await quietSentry()];
      const capture = (error, _, id) => Sentry.captureException(error, { tags: propertiesFor(id) });
      return {
        floor: failingThrough(1, floor),
        Effect: (id) => effect('work', () => fail(id)),
        Sentry: failingThrough(1, capture),
      };
    },
  },
  // These two have no target. They show what a record costs where less can be reused or skipped.
  'one span, UUIDs': {
    calls: 3000,
    baseline: failingThrough(1, byHand, failWithUuid),
    ours: failingThrough(1, ours, failWithUuid),
  },
  'one span, a cause': {
    calls: 2000,
    baseline: failingThrough(1, byHand, failWithCause),
    ours: failingThrough(1, ours, failWithCause),
  },
  'five spans': {
    limit: 0.6,
    goal: 0.4,
    calls: 1000,
    baseline: failingThrough(5, (error, span, id) => byHand(nativeWrap(error), span, id)),
    ours: failingThrough(5, ours),
    rivals: async () => ({ floor: failingThrough(5, floor) }),
  },
  withSpan: {
    limit: 1.15,
    goal: 1,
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
    limit: 1,
    goal: 0.6,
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
    limit: 0.75,
    goal: 0.35,
    calls: 20_000,
    around: (run) => context.with(unsampled, run),
    baseline: () => new Error('charge card', { cause }),
    ours: (id) => ours(cause, undefined, id),
  },
};
