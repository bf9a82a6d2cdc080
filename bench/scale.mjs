// Runs one job at one size, in a process with a capped heap, and prints its time and peak memory.
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import {
  batch,
  configure,
  fingerprint,
  is,
  logFields,
  recordAndWrap,
  report,
  serialize,
  WaitGroup,
  withSpan,
  withStackTrace,
  wrap,
} from 'otel-errors';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { counter } from './sdk.mjs';

let [held, collecting] = [0, 0];

/** The heap in use, in MB. The time that this takes is not the job's. */
function heapNow() {
  const start = performance.now();
  globalThis.gc();
  collecting += performance.now() - start;
  return process.memoryUsage().heapUsed / 2 ** 20;
}

function everything(error) {
  const recorded = withSpan('work', () => recordAndWrap(error, 'top'));
  return [is(recorded, 'ABSENT'), logFields(recorded), report(recorded), serialize(recorded)];
}

function chain(length, link) {
  let error = new Error('root');
  for (let at = 0; at < length; at++) error = link(error);
  return error;
}

/** Each makes its input, and gives the work to time. */
const jobs = {
  causes(size) {
    const error = chain(size, (cause) => new Error('level', { cause }));
    return () => everything(error);
  },
  wrappers(size) {
    const error = chain(size, (inner) => wrap(inner, 'level', { properties: { id: 1 } }));
    return () => everything(error);
  },
  withStackTrace: (size) => () => chain(size, (inner) => withStackTrace(inner)),
  members(size) {
    const error = new AggregateError(Array.from({ length: size }, () => new Error('member')));
    return () => everything(error);
  },
  message(size) {
    const error = new Error(Buffer.alloc(size, 'token=a b ').toString('latin1'));
    return () => everything(error);
  },
  // Messages of the longest length that is read, made of near misses.
  fingerprints(size) {
    const pieces = ['a.', 'a/', 'A_', 'a:', '1 ', "value '", 'a@'];
    const errors = Array.from(
      { length: size },
      (_, at) => new Error(pieces[at % pieces.length].repeat(256)),
    );
    return () => errors.map(fingerprint);
  },
  // A thousand healthy spans, each with `size` attributes and a query of `size` rows, all of them new.
  'large spans': (size) => () => {
    const processor = new ErrorSpanProcessor(counter);
    const tracer = new NodeTracerProvider({ spanProcessors: [processor] }).getTracer('bench');
    for (let id = 0; id < 1000; id++) {
      const span = tracer.startSpan('query');
      const rows = Array.from(
        { length: Math.min(size, 100) },
        (_, at) => `('user ${id} ${at}', $${at + 1})`,
      );
      span.setAttribute('db.query.text', `insert into users (name, password) values ${rows}`);
      for (const [at, row] of rows.entries()) span.setAttribute(`row.${at}`, `auth=? for ${row}`);
      span.end();
    }
  },
  // Every request has failed and waits for its server span, and then all of those end.
  'requests in flight': (size) => () => {
    const processor = new ErrorSpanProcessor(counter, { maxHeldSpans: size * 4 });
    const tracer = new NodeTracerProvider({ spanProcessors: [processor] }).getTracer('bench');
    const before = heapNow();
    const servers = Array.from({ length: size }, (_, id) =>
      tracer.startActiveSpan('server', (server) => {
        const query = tracer.startSpan('query');
        query.recordException(new Error(`order ${id} failed`));
        query.end();
        return server;
      }),
    );
    held = heapNow() - before;
    for (const server of servers) server.end();
  },
  // With the limit lifted, so that the whole text is scanned. It is made of near misses.
  redaction(size) {
    configure({ limits: { message: size, stack: 1 } });
    const pieces = [
      '://a:',
      'eyJ-',
      'a-',
      'token: ab cd ',
      'Bearer ',
      '-----BEGIN ',
      '--a ',
      '<a>b',
      'key"',
      'pass\\',
      'password=a ',
      'secret: <Buffer ',
      '4242 ',
      ' -u a',
      'mysql ',
      "PASSWORD ' ",
      'pin=(',
      'a:b',
    ];
    const error = new Error(
      pieces.map((piece) => piece.repeat(size / pieces.length / piece.length)).join(' '),
    );
    return () => logFields(error);
  },
  batch(size) {
    const work = async (id) => (id % 250 === 0 ? new Error(`row ${id}`) : id);
    return () => batch('import', Array(size).keys(), work, { keepResults: false });
  },
  WaitGroup: (size) => () => {
    const group = new WaitGroup({ concurrency: 16 });
    for (let id = 0; id < size; id++) group.go('task', async () => id);
    return group.wait();
  },
};

const [name, size] = process.argv.slice(2);
await jobs[name](2000)();
const work = jobs[name](Number(size));
collecting = 0;
const start = performance.now();
await work();
console.log(
  JSON.stringify({
    millis: performance.now() - start - collecting,
    held,
    megabytes: process.resourceUsage().maxRSS / 1024,
  }),
);
