// Does what a random program says, with our calls or with what stock has in their place.
import { context, ROOT_CONTEXT, SpanStatusCode, trace } from '@opentelemetry/api';
import { batch, Collector, record, recordAndWrap, withSpan } from 'otel-errors';
import pino from 'pino';

const log = pino({ serializers: { err: String } }, { write() {} });
const sleep = (time) => time && new Promise((resolve) => setTimeout(resolve, time));

function byHand(span, error, status = true) {
  span.recordException(error);
  if (status) span.setStatus({ code: SpanStatusCode.ERROR, message: error.message ?? error });
  return error;
}

const RECORDERS = {
  instrumentation: byHand,
  'as a string': (span, error) => byHand(span, error.message ?? error) && error,
  green: (span, error) => byHand(span, error, false),
  nobody: (_, error) => error,
  record: (span, error) => record(error, { properties: { [`of.${span.name}`]: 1 } }),
  'record, handled': (_, error) => record(error, { handled: true }),
  recordAndWrap: (span, error) =>
    recordAndWrap(error, 'up', { properties: { [`of.${span.name}`]: 1 } }),
};

async function inBatch(name, work, spans) {
  const task = () => work(trace.getActiveSpan());
  const { error } = await batch(`all of ${name}`, [0], task, { spanName: () => name, spans });
  if (error) throw error;
}

/** Our calls that start the span themselves. */
const STARTERS = {
  withSpan: (name, work, kind) => withSpan(name, { kind }, work),
  async Collector(name, work) {
    const collector = new Collector();
    await collector.try(name, () => work(trace.getActiveSpan()));
    collector.throwIfErrors();
  },
  batch: (name, work) => inBatch(name, work, 'all'),
  'batch, failures': (name, work) => inBatch(name, work, 'failures'),
};

/** What a program without this library does in place of each of its calls. */
const IN_STOCK = {
  withSpan: 'instrumentation',
  record: 'instrumentation',
  recordAndWrap: 'instrumentation',
  'record, handled': 'green',
};

function isFailure(error) {
  if (error.errors) return error.errors.some(isFailure);
  // By the message, since nothing else tells what a string stands for.
  return !/(not found|This operation was aborted)$/.test(error.message ?? error);
}

function rootOf(error) {
  const beneath = error.cause ?? error.errors?.[0] ?? error.recovered;
  return beneath ? rootOf(beneath) : error;
}

const REACTIONS = {
  retries() {},
  rethrows: (error) => Promise.reject(error),
  wraps: (cause) => Promise.reject(new Error('gave up', { cause })),
  unwraps: (error) => Promise.reject(new Error('gave up', { cause: rootOf(error) })),
  'throws its message': (error) => Promise.reject(error.message ?? error),
};

/** Gives the function that runs one request. Each error is named for the span that made it. */
export function applicationOf(way, { flush, failed, requestsByTrace }) {
  const cached = new Error('failure cached.');
  const shared = new Map();
  const make = {
    fresh: (path) => new Error(`failure ${path}. token=abc`),
    caused: (path) => new Error(`failure ${path}.`, { cause: new Error('refused') }),
    cached: () => cached,
    // One load for all of a request, as a DataLoader has.
    shared: ([request]) =>
      shared.get(request) ?? shared.set(request, new Error('failure shared.')).get(request),
    string: (path) => `failure ${path}.`,
    expected: () => Object.assign(new Error('not found'), { code: 'NOT_FOUND' }),
    aborted: () => AbortSignal.abort().reason,
  };

  async function runChildren({ children, runs, onError }, path) {
    const idsAlone = trace.setSpanContext(ROOT_CONTEXT, trace.getActiveSpan().spanContext());
    const start = (child, at) =>
      context
        .with(child.knowsOnlyIds ? idsAlone : context.active(), () => visit(child, `${path}_${at}`))
        .catch(REACTIONS[onError]);
    if (runs === 'in turn') for (const [at, child] of children.entries()) await start(child, at);
    else if (runs === 'all') await Promise.all(children.map(start));
    else if (runs === 'detached') void Promise.allSettled(children.map(start));
    else {
      const results = await Promise.allSettled(children.map(start));
      const errors = results.flatMap(({ reason }) => reason ?? []);
      if (errors.length > 0) throw new AggregateError(errors, 'several');
    }
  }

  function visit(node, path) {
    const { by, throws, kind, works, lingers, endsBeforeRecord, neverEnds, isRecordOnly } = node;
    const name = path + (isRecordOnly ? '?' : '');
    const work = async (span) => {
      requestsByTrace.set(span.spanContext().traceId, path[0]);
      span.setAttributes({ path, 'url.query': 'password=abc' }).addEvent('began');
      if (node.isLayer) span.setAttribute('http.route', '/');
      await runChildren(node, path);
      // Spans that run at once must not race, or the ways would differ by a mere `await`.
      await sleep(works + 1 + (Number.parseInt(path.replaceAll('_', ''), 4) % 97));
      if (node.flushes) void flush();
      if (throws) throw make[throws](path);
    };
    const noted = (span) =>
      work(span).catch((error) => {
        if (isFailure(error)) failed.add(name);
        throw error;
      });
    if (STARTERS[by] && way !== 'stock') return STARTERS[by](name, noted, kind);
    const recorder = RECORDERS[(way === 'stock' && IN_STOCK[by]) || by];
    const isPlain = by !== 'withSpan';
    return trace.getTracer('program').startActiveSpan(name, { kind }, async (span) => {
      try {
        await noted(span);
      } catch (error) {
        // A log changes no span on stock, and a flag that is loaded would hear it in any run.
        if (node.logs && way.includes('flag')) log.error({ err: error }, 'noted');
        if (isPlain && endsBeforeRecord) span.end();
        throw recorder(span, error);
      } finally {
        if (isPlain) await sleep(lingers);
        if (isPlain && span.isRecording()) span.addEvent('finished');
        if (span.isRecording() && !(isPlain && neverEnds)) span.end();
      }
    });
  }
  return visit;
}
