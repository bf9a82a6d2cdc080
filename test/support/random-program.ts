// Random programs, and the three ways to run one: on the stock SDK, with our calls alone, and with the
// processor. They need fake timers.
import { context, ROOT_CONTEXT, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { SamplingDecision } from '@opentelemetry/sdk-trace-base';
import fc from 'fast-check';
import { batch, Collector, record, recordAndWrap, withSpan } from 'otel-errors';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { vi } from 'vitest';
import { keeper } from './processor.js';
import { eventsOf, idOf, takeDiagnostics, useProvider } from './tracing.js';

export const MAX_WAIT = 2000;
const { constantFrom: pick, boolean } = fc;
const oneIn = (count) => pick(...Array(count - 1).fill(false), true);
const millis = pick(0, 0, 0, 0, 3, 7, MAX_WAIT * 0.75, MAX_WAIT + 1);

/** A span, and the work in it. */
const nodeOf = (starters, levels) =>
  fc.record({
    /** Who starts the span and records what passes it. */
    by: pick(...starters),
    throws: pick(undefined, 'fresh', 'caused', 'cached', 'shared', 'string', 'expected', 'aborted'),
    kind: pick(SpanKind.INTERNAL, SpanKind.INTERNAL, SpanKind.CLIENT, SpanKind.CONSUMER),
    /** How it runs its children. With `all` and `detached`, some may outlive it. */
    runs: pick('in turn', 'in turn', 'all', 'allSettled', 'detached'),
    /** What it does with a child's error. */
    onError: pick('rethrows', 'rethrows', 'retries', 'wraps', 'unwraps', 'throws its message'),
    /** How long it takes before it throws, and from its record to its end. */
    works: millis,
    lingers: millis,
    endsBeforeRecord: oneIn(10),
    neverEnds: oneIn(5),
    isRecordOnly: oneIn(10),
    /** Whether it is given its parent's ids alone, as after a queue in the same process. */
    knowsOnlyIds: oneIn(10),
    /** Whether it is a layer of a web framework, which is handed the errors of the layers beside it. */
    isLayer: oneIn(6),
    /** Whether the provider is flushed as it throws, as Lambda's instrumentation does. */
    flushes: oneIn(20),
    children:
      levels > 1 ? fc.array(nodeOf(starters, levels - 1), { maxLength: 3 }) : fc.constant([]),
  });

const unless = (key, odd, plain) => (node) =>
  node[key] === odd ? { ...node, [key]: plain } : node;
const FLAGS = [
  'isRecordOnly',
  'neverEnds',
  'endsBeforeRecord',
  'isLayer',
  'flushes',
  'knowsOnlyIds',
];
/** Some promises hold only where no span has a certain trait, so each program leaves a few out. */
const OMISSIONS = {
  ...Object.fromEntries(FLAGS.map((flag) => [flag, [unless(flag, true, false)]])),
  aggregates: [unless('runs', 'allSettled', 'all')],
  strings: [
    unless('by', 'as a string', 'instrumentation'),
    unless('throws', 'string', 'fresh'),
    unless('onError', 'throws its message', 'rethrows'),
  ],
};

/** A node and all beneath it, without the traits of these names. */
export function without(traits, node) {
  const plainer = traits
    .flatMap((trait) => OMISSIONS[trait])
    .reduce((next, omit) => omit(next), node);
  return { ...plainer, children: node.children.map((child) => without(traits, child)) };
}

const requestsBy = (...starters) =>
  fc
    .tuple(
      fc.array(nodeOf(starters, 4), { minLength: 1, maxLength: 2 }),
      fc.subarray(Object.keys(OMISSIONS)),
    )
    .map(([nodes, traits]) => nodes.map((node) => without(traits, node)));

const OURS = ['withSpan', 'record', 'recordAndWrap', 'record, handled'];
export const requests = requestsBy(
  'instrumentation',
  'instrumentation',
  'as a string',
  'green',
  'nobody',
  ...OURS,
);
/** Requests with our calls alone, also those that have no like on the stock SDK. */
export const ourRequests = requestsBy(...OURS, 'Collector', 'batch', 'batch, failures');

export const program = fc.record({
  requests,
  overlap: boolean(),
  spanLimits: pick(
    {},
    {},
    {},
    { attributeCountLimit: 4, eventCountLimit: 2, attributeValueLengthLimit: 60 },
  ),
  options: pick({}, {}, { maxHeldSpans: 3 }, { eventOn: 'entry' }, { keepFailedTraces: true }),
});

export const allOf = (nodes) => nodes.flatMap((each) => [each, ...allOf(each.children)]);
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
function applicationOf(way, { flush, failed, requestsByTrace }) {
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

/** Runs a program, and gives what a processor at the end of the line has seen. */
export async function run({ requests, overlap, spanLimits, options }, way) {
  let began = Date.now();
  const { passed, ...next } = keeper();
  const calls = new Map();
  const arrivals = new Map();
  const note = (method, span) => calls.set(idOf(span), [...(calls.get(idOf(span)) ?? []), method]);
  const behind = {
    ...next,
    onStart: (span) => note('start', span),
    onEnding(span) {
      note('ending', span);
      for (const { attributes } of eventsOf(span)) attributes.seen = true;
    },
    onEnd(span) {
      note('end', span);
      arrivals.set(span.name, Date.now() - began);
      next.onEnd(span);
    },
  };
  const { RECORD, RECORD_AND_SAMPLED } = SamplingDecision;
  const isSampled = (name) => way !== 'unsampled' && !name.endsWith('?');
  const inFrontOf = (processor) =>
    new ErrorSpanProcessor(processor, { maxWait: MAX_WAIT, ...options });
  const processorsFor = {
    processor: () => [inFrontOf(behind)],
    unsampled: () => [inFrontOf(behind)],
    'one behind another': () => [inFrontOf(inFrontOf(behind))],
    'side by side': () => [inFrontOf(keeper()), inFrontOf(behind)],
  };
  const provider = useProvider({
    spanLimits,
    sampler: {
      shouldSample: (_, __, name) => ({ decision: isSampled(name) ? RECORD_AND_SAMPLED : RECORD }),
    },
    spanProcessors: processorsFor[way]?.() ?? [behind],
  });

  const failed = new Set();
  const requestsByTrace = new Map();
  const visit = applicationOf(way, { flush: () => provider.forceFlush(), failed, requestsByTrace });
  const outcomes = [];
  for (const [at, request] of requests.entries()) {
    if (!overlap) began = Date.now();
    const running = context.with(ROOT_CONTEXT, () => visit(request, `${at}`));
    outcomes.push(running.catch((error) => `${error.message ?? error}`));
    if (!overlap) await vi.runAllTimersAsync();
  }
  await vi.runAllTimersAsync();
  const thrown = (await Promise.all(outcomes)).map((text) => text?.replace(/^(up: |panic: )*/, ''));
  const inTime = passed.length;
  await provider.forceFlush();
  const spans = passed.filter((span) => span.spanContext().traceFlags);
  return {
    thrown,
    spans,
    calls,
    arrivals,
    failed,
    requestOf: (span) => requestsByTrace.get(span.spanContext().traceId),
    events: spans.flatMap(eventsOf),
    neededFlush: passed.length - inTime,
    warnings: takeDiagnostics().filter((text) => text.startsWith('otel-errors')),
  };
}
