// One suite for every runtime, so it needs no test framework and no module of Node's.

function same(actual, expected) {
  const [left, right] = [actual, expected].map((value) => JSON.stringify(value));
  if (left !== right) throw new Error(`expected ${right}, got ${left}`);
}

const raise = (value) => {
  throw value;
};
const thrownBy = async (fn) =>
  Promise.resolve()
    .then(fn)
    .then(
      () => raise(new Error('nothing was thrown')),
      (thrown) => thrown,
    );

/**
 * The behaviours by name. `exporter` is an in-memory exporter of the registered SDK. Without one,
 * only what works with no SDK is checked.
 */
function behaviours(library, api, exporter) {
  const {
    as,
    batch,
    Collector,
    defineError,
    deserialize,
    is,
    logFields,
    recordAndWrap,
    serialize,
    WaitGroup,
    withSpan,
    wrap,
  } = library;
  const OutOfStock = defineError('OUT_OF_STOCK', {
    message: ({ sku }) => `${sku} is sold out`,
    status: 409,
  });

  /** Compares each finished span as [name, status code, events, outcome]. */
  function expectSpans(expected) {
    if (!exporter) return;
    const spans = exporter.getFinishedSpans();
    same(
      spans
        .map((span) => [
          span.name,
          span.status.code,
          span.events.length,
          span.attributes['operation.outcome'] ?? '',
        ])
        .sort(),
      expected,
    );
  }

  const all = {
    async 'one event through three spans, with causes, properties, hint and baggage'() {
      const cause = Object.assign(new Error('refused'), { code: 'ECONNREFUSED' });
      const fail = () =>
        raise(
          recordAndWrap(new TypeError('failed', { cause }), 'charge', {
            hint: 'retry',
            properties: { id: 7, token: 't' },
          }),
        );
      const baggage = api.propagation.createBaggage({ tenant: { value: 'acme' } });
      const error = await thrownBy(() =>
        api.context.with(api.propagation.setBaggage(api.context.active(), baggage), () =>
          withSpan('a', () => withSpan('b', () => withSpan('c', fail))),
        ),
      );
      const keys = [
        'exception.type',
        'exception.message',
        'error.type',
        'failure.hint',
        'id',
        'token',
      ];
      const expected = ['TypeError', 'charge: failed', 'ECONNREFUSED', 'retry', 7, '[REDACTED]'];
      same(
        keys.map((key) => logFields(error)[key]),
        expected,
      );
      expectSpans([
        ['a', 2, 0, ''],
        ['b', 2, 0, ''],
        ['c', 2, 1, ''],
      ]);
      if (!exporter) return;
      const [span] = exporter.getFinishedSpans();
      const event = span.events[0].attributes;
      same(
        [...keys, 'baggage.tenant'].map((key) => event[key]),
        [...expected, 'acme'],
      );
      same(
        [
          /Caused by: Error: refused.*\n {4}at /.test(event['exception.stacktrace']),
          logFields(error).span_id,
        ],
        [true, span.spanContext().spanId],
      );
    },

    'a wrapper is a real error with the code and frames of its cause'() {
      const cause = new OutOfStock({ sku: 'A1' });
      const error = wrap(cause, 'reserve');
      same(
        [error instanceof Error, error.code, error.cause === cause, Object.keys(error)],
        [true, 'OUT_OF_STOCK', true, []],
      );
      same(/^OutOfStock: reserve: A1 is sold out\n {4}at /.test(error.stack), true);
    },

    async 'a recorded wrapper has the frames of its cause, and no new keys'() {
      const cause = new TypeError('x');
      const error = await thrownBy(() => withSpan('s', () => raise(recordAndWrap(cause, 'load'))));
      same(
        [error.stack, Object.keys(error)],
        [cause.stack.replace('TypeError: x', 'TypeError: load: x'), []],
      );
    },

    async 'an error has one event and is left as it was, frozen or not'() {
      for (const error of [new Error('x'), Object.freeze(new Error('x'))]) {
        const keys = Reflect.ownKeys(error);
        exporter?.reset();
        await thrownBy(() => withSpan('a', () => withSpan('b', () => raise(error))));
        same(Reflect.ownKeys(error), keys);
        expectSpans([
          ['a', 2, 0, ''],
          ['b', 2, 1, ''],
        ]);
      }
    },

    "a wrapper answers as the original's class does"() {
      class NotFound extends Error {
        #status = 404;
        getStatus() {
          return this.#status;
        }
      }
      const error = wrap(Object.assign(new NotFound('x'), { code: 'GONE' }), 'load');
      same(
        [
          error instanceof NotFound,
          error.getStatus(),
          { ...error },
          Object.prototype.toString.call(error),
        ],
        [true, 404, { code: 'GONE' }, '[object Error]'],
      );
    },

    async 'any thrown value is recorded and comes out the same'() {
      const values = [undefined, 42, Symbol('s'), Object.create(null)];
      for (const value of values)
        same((await thrownBy(() => withSpan('s', async () => raise(value)))) === value, true);
      expectSpans(values.map(() => ['s', 2, 1, '']));
    },

    async 'an abort is no failure'() {
      await thrownBy(() => withSpan('s', () => AbortSignal.abort().throwIfAborted()));
      expectSpans([['s', 0, 0, 'cancelled']]);
    },

    'a Collector skips after a failure'() {
      const collector = new Collector();
      same(collector.tryAll({ a: () => new Error('x'), b: () => 1 }).message, 'a: x');
      expectSpans([
        ['a', 2, 1, ''],
        ['b', 0, 0, 'skipped'],
      ]);
    },

    async 'a WaitGroup fails fast'() {
      const group = new WaitGroup({ concurrency: 2, failFast: true });
      group.go('a', () => raise(new Error('x')));
      group.go(
        'b',
        ({ signal }) =>
          new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason))),
      );
      group.go('c', () => {});
      same((await group.wait()).message, 'a: x');
      expectSpans([
        ['a', 2, 1, ''],
        ['b', 0, 0, 'cancelled'],
        ['c', 0, 0, 'skipped'],
      ]);
    },

    async 'a batch groups its failures'() {
      const result = await batch(
        'job',
        Array(600).keys(),
        async (row) => row % 300 === 0 && raise(new Error(`row ${row}`)),
        { spans: 'failures' },
      );
      same([result.succeeded, result.groups.map(({ count }) => count)], [598, [2]]);
      expectSpans([
        ['job item', 2, 1, ''],
        ['job item', 2, 1, ''],
        ['job', 2, 0, ''],
      ]);
    },

    'an error crosses the wire'() {
      const copy = deserialize(
        JSON.stringify(serialize(wrap(new OutOfStock({ sku: 'A1' }), 'reserve'))),
      );
      same(
        [is(copy, OutOfStock), as(copy, OutOfStock).properties, library.toProblem(copy).status],
        [true, { sku: 'A1' }, 409],
      );
    },
  };
  return Object.entries(all).map(([name, check]) => [
    name,
    async () => {
      exporter?.reset();
      await check();
    },
  ]);
}

/** Runs every behaviour, and throws at the first that fails. Gives how many passed. */
async function runAll(library, api, exporter) {
  const all = behaviours(library, api, exporter);
  for (const [name, check] of all) {
    await check().catch((error) => raise(new Error(`${name}: ${error.message}`, { cause: error })));
  }
  return all.length;
}

/** Checks the processor on a provider that `createProvider` makes around it. Gives how many passed. */
async function checkProcessor({ ErrorSpanProcessor }, api, createProvider) {
  const passed = [];
  const done = async () => {};
  const next = {
    onStart() {},
    onEnd: (span) => passed.push(span),
    forceFlush: done,
    shutdown: done,
  };
  const provider = createProvider([new ErrorSpanProcessor(next)]);
  const tracer = provider.getTracer('compat');
  const outer = tracer.startSpan('outer');
  const inner = tracer.startSpan('inner', {}, api.trace.setSpan(api.ROOT_CONTEXT, outer));
  const error = new Error('token=abc');
  for (const span of [inner, outer]) span.recordException(error);
  inner.end();
  await provider.shutdown();
  const shown = ({ name, events, attributes }) => [
    name,
    events.map((event) => event.attributes['exception.message']),
    attributes['operation.outcome'] ?? '',
  ];
  same(passed.map(shown), [
    ['inner', ['token=[REDACTED]'], ''],
    ['outer', [], 'unfinished'],
  ]);
  return 1;
}

module.exports = { behaviours, checkProcessor, runAll };
