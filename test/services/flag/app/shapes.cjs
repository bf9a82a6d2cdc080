// Work whose data has very different shapes. Each shape takes a size, and says which size is a usual one.
const { mkdtempSync, writeFileSync, appendFileSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { setImmediate: nextTurn } = require('node:timers/promises');
const { SpanStatusCode, trace } = require('@opentelemetry/api');
const { inSpan } = require('./acts.cjs');

const tracer = trace.getTracer('app');
/** A text that takes its whole length in the heap, which a repeated one does not. */
const textOf = (length, word = 'lorem ipsum ') => Buffer.alloc(length, word).toString();
const listOf = (length, item) => Array.from({ length }, (_, at) => item(at));
const errorWith = (fields, message = 'the import failed') =>
  Object.assign(new Error(message), fields);
const record = (error) => trace.getActiveSpan().recordException(error);
const fail = (error) => inSpan('job', () => Promise.reject(error)).catch(() => {});
const inOneSpan = (count, work) =>
  inSpan('job', () => {
    for (let at = 0; at < count; at++) work(at);
  });

async function inTurns(count, work) {
  for (let at = 0; at < count; at++) {
    await work(at);
    if (at % 50 === 0) await nextTurn();
  }
}

/** An error whose data no reflection can see. */
function errorWithClosure(data) {
  return errorWith({ retry: () => data });
}

function written(files) {
  const folder = mkdtempSync(`${tmpdir()}/otel-errors-`);
  process.on('exit', () => rmSync(folder, { recursive: true }));
  for (const [name, parts] of Object.entries(files)) {
    writeFileSync(`${folder}/${name}`, '');
    for (const part of parts) appendFileSync(`${folder}/${name}`, part);
  }
  return folder;
}

function* repeated(part, bytes) {
  for (let size = 0; size < bytes; size += part.length) yield part;
}

/** A bundle of one function, whose map is large for the packages in it. */
function bundleWithMap(bytes) {
  function* map() {
    yield '{"version":3,"sources":["shop.ts","node_modules/big/index.js"],"sourcesContent":["export function pay() { throw new Error(\'declined\'); }","';
    yield* repeated('const é = \\"text\\";\\n'.repeat(1000), bytes * 0.6);
    yield '"],"names":[';
    yield* repeated('"name",'.repeat(1000), bytes * 0.1);
    yield '"last"],"mappings":"AAAA';
    yield* repeated(';ACAA,CAAC,CDAD'.repeat(1000), bytes * 0.3);
    yield '"}';
  }
  const code =
    "exports.pay = () => { throw new Error('declined'); };\n//# sourceMappingURL=shop.js.map";
  return require(`${written({ 'shop.js': [code], 'shop.js.map': map() })}/shop.js`);
}

function longFileWithFaults(bytes) {
  const faults = listOf(5, (at) => `exports.f${at} = () => { throw new Error('fault'); };\n`);
  const filler = repeated(
    "if (exports.on) exports.log('a line of text', 12);\n".repeat(100),
    bytes,
  );
  return require(`${written({ 'long.js': [...filler, ...faults] })}/long.js`);
}

function sharingParts(count) {
  const shop = { name: 'shop', token: 'abc', tags: ['a', 'b'] };
  return { orders: listOf(count, (id) => ({ id, shop })) };
}

const healthy = (attributes) => tracer.startSpan('query', { attributes }).end();

/** `prepare` makes what the program would have anyway, and `run` is the work whose stalls count. */
module.exports = {
  'logged errors that hold 500 kB': {
    usual: 150,
    run: (count) => inOneSpan(count, () => console.error(errorWith({ body: textOf(500_000) }))),
  },
  'recorded errors that hold 500 kB': {
    usual: 150,
    run: (count) => inOneSpan(count, () => record(errorWith({ body: textOf(500_000) }))),
  },
  'errors that hold 500 kB in a closure': {
    usual: 150,
    run: (count) => inOneSpan(count, () => record(errorWithClosure(textOf(500_000)))),
  },
  'logged faults that hold 500 kB, outside spans': {
    usual: 150,
    run: (count) =>
      inTurns(count, (at) =>
        console.error(errorWith({ code: `E${textOf(at % 250, 'X')}`, body: textOf(500_000) })),
      ),
  },
  'failed spans of 200 kB in one request': {
    usual: 20,
    run: (count) =>
      inSpan('job', () =>
        inTurns(count, async () => {
          const span = tracer.startSpan('step', { attributes: { body: textOf(200_000) } });
          span.setStatus({ code: SpanStatusCode.ERROR }).end();
        }),
      ),
  },
  'spans of 200 kB that never end': {
    usual: 200,
    run: (count) =>
      inTurns(count, () => tracer.startSpan('lost').setAttribute('body', textOf(200_000))),
  },
  'a log entry with a list of ids': {
    usual: 300_000,
    prepare: (count) => listOf(count, (id) => id),
    run: (ids) => inSpan('job', () => console.error('failed', { ids })),
  },
  'a log entry with a table by id': {
    usual: 100_000,
    prepare: (count) =>
      Object.assign(
        {},
        listOf(count, () => true),
      ),
    run: (table) => inSpan('job', () => console.error('failed', { a: { b: { c: { table } } } })),
  },
  'a thrown object with a list of rows': {
    usual: 100_000,
    prepare: (count) => ({ code: 'BAD_ROWS', rows: listOf(count, (id) => id) }),
    run: (thrown) => inSpan('job', () => record(errorWith({ cause: thrown }))),
  },
  'an aggregate of many errors': {
    usual: 5000,
    prepare: (count) => new AggregateError(listOf(count, () => new Error('refused'))),
    run: fail,
  },
  'a long chain of causes': {
    usual: 5000,
    prepare: (count) =>
      listOf(count, () => 0).reduce((cause) => new Error('retried', { cause }), new Error('down')),
    run: fail,
  },
  'a long message': {
    usual: 1_000_000,
    prepare: (length) => new Error(textOf(length, 'token=a1 and more ')),
    run: fail,
  },
  'a long stack': {
    usual: 10_000,
    prepare: (count) =>
      errorWith({ stack: `Error: deep${`\n    at step (${__filename}:1:1)`.repeat(count)}` }),
    run: fail,
  },
  'a bundle with a large source map': {
    usual: 4_400_000,
    prepare: bundleWithMap,
    run: ({ pay }) => inSpan('job', pay).catch(() => {}),
  },
  'five faults in turn in a long file': {
    usual: 140_000,
    prepare: longFileWithFaults,
    run: (faults) => inTurns(50, (at) => inSpan('job', faults[`f${at % 5}`]).catch(() => {})),
  },
  'a query with many values': {
    usual: 2000,
    prepare: (count) => ({
      'db.query.text': `INSERT INTO users (name, password) VALUES ${listOf(count >> 1, (at) => `($${2 * at + 1}, $${2 * at + 2})`)}`,
      'db.postgresql.values': listOf(count, (at) => `value ${at}`),
    }),
    run: healthy,
  },
  'an attribute of JSON': {
    usual: 50_000,
    prepare: (count) => ({ body: `{"token":[${textOf(count * 9, '{"id":1},')}0]}` }),
    run: healthy,
  },
  'an attribute with a list of numbers': {
    usual: 100_000,
    prepare: (count) => ({ ids: listOf(count, (id) => id) }),
    run: healthy,
  },
  'a queue of failed spans for a long request': {
    usual: 1000,
    run: (count) =>
      inSpan('job', () =>
        inTurns(count, (at) => fail(errorWith({}, `row ${at}: ${textOf(2000)}`))),
      ),
  },
  'log records that share a long text with a secret': {
    usual: 12,
    prepare: (count) => Array(count).fill(`password=abc ${textOf(500_000)}`),
    run: (texts) => inTurns(texts.length, (at) => globalThis.logger.emit({ body: texts[at] })),
  },
  'a log record of objects that share their parts': {
    usual: 5000,
    prepare: sharingParts,
    run: (body) => globalThis.logger.emit({ body }),
  },
};
