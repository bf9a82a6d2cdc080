// The commonest records take shortcuts, and repeated faults reuse earlier work. None of it may show.
import fc from 'fast-check';
import {
  configure,
  defineError,
  fingerprint,
  hintsOf,
  logFields,
  newError,
  propertiesOf,
  record,
  recordAndWrap,
  wrap,
} from 'otel-errors';
import { expect, test } from 'vitest';
import { eventFor } from '../support/helpers.js';
import { located } from '../support/sample-error.js';
import { forgetSpans, idOf, plainSpan, spans, withBaggage } from '../support/tracing.js';

const SEED = 20261220;
const Refused = defineError('REFUSED', { message: ({ why }) => why, hint: 'ask again' });

const piece = fc.constantFrom(
  ...['', 'load', 'order 12', ' ', ': ', '=', 'token', 'pass', 'word', 'Bearer ', 'abc123'],
  ...['db://u:', 'p@h', '\uD83D', '\uDE00', '\n    at x (/y.js:1:1)', 'long '.repeat(300)],
);
const text = fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.join(''));
const properties = fc.dictionary(
  fc.constantFrom('id', 'a.b', 'password', 'error.type', 'name', 'value', 'toString', '7'),
  fc.oneof(text, fc.integer(), fc.constantFrom(undefined, null, Number.NaN, true, { deep: 1 })),
  { maxKeys: 3 },
);
const options = fc.record(
  { hint: text, properties, event: fc.boolean(), caller: fc.boolean(), stackTrace: fc.boolean() },
  { requiredKeys: [] },
);
const fields = fc.record(
  {
    name: fc.constantFrom('AbortError', 'TimeoutError', 'SuppressedError', 'secret=1'),
    code: fc.constantFrom('E_ONE', 'ABORT_ERR', 'token=1', 7),
    status: fc.constant(503),
  },
  { requiredKeys: [] },
);
const makers = {
  native: (message) => new TypeError(message),
  frameless: (message) => Object.assign(new Error(message), { stack: undefined }),
  caused: (message) => new Error(message, { cause: new Error('root') }),
  ours: (message) => newError(message, { hint: 'inner', properties: { id: 0 } }),
  defined: (why) => new Refused({ why }),
  wrapped: (message) => wrap(new Error(message), 'inner'),
  panic: (message) => ({ message }),
};
const journey = fc.record({
  kind: fc.constantFrom('native', 'native', ...Object.keys(makers)),
  message: text,
  fields: fc.oneof(fc.constant({}), fields),
  steps: fc.array(fc.record({ bare: fc.boolean(), ownSpan: fc.boolean(), words: text, options }), {
    minLength: 1,
    maxLength: 4,
  }),
});

/** All that can be seen of one error that climbs through `steps`, the last of which is innermost. */
function travel({ kind, message, fields, steps }) {
  forgetSpans();
  const climb = ([step, ...inner]) => {
    if (!step) {
      const error = makers[kind](message);
      return kind === 'panic' ? error : Object.assign(error, fields);
    }
    const run = () => {
      const error = climb(inner);
      return step.bare
        ? record(error, step.options)
        : recordAndWrap(error, step.words, step.options);
    };
    return step.ownSpan ? plainSpan('step', run) : run();
  };
  const read = (error) => [logFields(error), propertiesOf(error), hintsOf(error), error.stack];
  const views = withBaggage({ user: 'ann' }, () => plainSpan('top', () => read(climb(steps))));
  const written = spans().map(({ status, attributes, links, events }) => ({
    status,
    attributes,
    links,
    events: events.map((event) => event.attributes),
  }));
  const ids = spans().map(idOf);
  return JSON.parse(
    JSON.stringify({ written, views })
      .replaceAll(spans()[0].spanContext().traceId, 'trace')
      .replace(/\b[0-9a-f]{16}\b/g, (id) => (ids.includes(id) ? `span ${ids.indexOf(id)}` : id)),
  );
}

test('a record is the same with a classify hook that says nothing, which rules out shortcuts', () => {
  fc.assert(
    fc.property(journey, (plan) => {
      const [short, long] = [undefined, () => undefined].map((classify) => {
        const restore = configure({ classify });
        try {
          return travel(plan);
        } finally {
          restore();
        }
      });
      expect(short).toEqual(long);
    }),
    { seed: SEED, numRuns: 1000 },
  );
});

test('a fingerprint does not depend on what failed before at the same place', () => {
  const at = (message, code) =>
    located(Object.assign(new Error(message), { code }), 'load (/srv/app/orders.js:10:5)');
  const after = (earlier, message) => {
    // More faults than are remembered of one place.
    for (let code = 0; code < 8; code++) fingerprint(at('another', `E${code}`));
    for (const text of earlier) fingerprint(at(text));
    return fingerprint(at(message));
  };
  const part = fc.string({ unit: fc.constantFrom(...'09aZ_: /.@-['), maxLength: 3 });
  fc.assert(
    fc.property(part, part, part, part, (start, before, now, end) => {
      const message = start + now + end;
      expect(after([start + before + end], message)).toBe(after([], message));
    }),
    { seed: SEED, numRuns: 3000 },
  );
});

test('stacks of one length are told apart, however many there are', () => {
  const frames = Array.from({ length: 20 }, (_, line) => `load (/srv/a.js:${10 + line}:5)`);
  for (const frame of [...frames, ...frames.toReversed()]) {
    expect(eventFor(located(new Error('x'), frame))['exception.stacktrace']).toContain(frame);
  }
});
