// Runs one job at one size, in a process with a capped heap, and prints its time and peak memory.
import {
  batch,
  configure,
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
import './sdk.mjs';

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
  // The quick look for a piece of a secret ends at the first, so this text has only beginnings.
  prefilter(size) {
    configure({ limits: { message: size, stack: 1 } });
    const pieces = ['sig', 'card1', 'card-', 'gh', ':/'];
    const runs = pieces.map((piece) => piece.repeat(size / pieces.length / piece.length));
    const error = new Error(runs.join('x'));
    return () => logFields(error);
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
const start = performance.now();
await work();
console.log(
  JSON.stringify({
    millis: performance.now() - start,
    megabytes: process.resourceUsage().maxRSS / 1024,
  }),
);
