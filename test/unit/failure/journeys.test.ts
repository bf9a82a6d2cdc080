// Random journeys of one error through spans, held to plain models of "once" and "whose".
import { context, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import fc from 'fast-check';
import { defineError, hintsOf, newError, record, recordAndWrap, wrap } from 'otel-errors';
import { expect, test } from 'vitest';
import {
  eventsOf,
  forgetSpans,
  plainSpan,
  useSettings,
  withBaggage,
} from '../../support/tracing.js';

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
  {
    cause: fc.constant(0).map(() => new Error('also')),
    hint: text,
    properties,
    event: fc.boolean(),
    caller: fc.boolean(),
    stackTrace: fc.boolean(),
  },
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
  elsewhere: (message) => plainSpan('maker', () => newError(message)),
  caused: (message) => new Error(message, { cause: new Error('root') }),
  ours: (message) => newError(message, { hint: 'inner', properties: { id: 0 } }),
  defined: (why) => new Refused({ why }),
  wrapped: (message) => wrap(new Error(message), 'inner'),
  uncaused: (message) => {
    const wrapper = wrap(new Error(message), 'inner', { stackTrace: true });
    delete wrapper.cause;
    return wrapper;
  },
  panic: (message) => ({ message }),
};
/** Where the error may have failed before it starts out. */
const pasts = {
  none: (error) => error,
  beneath: (error) => plainSpan('earlier', () => record(error, { hint: 'old' })),
  otherTrace: (error) =>
    context.with(ROOT_CONTEXT, () =>
      plainSpan('other', () => record(error, { hint: 'stranger', properties: { stranger: 1 } })),
    ),
};
const step = fc.record({
  bare: fc.boolean(),
  ownSpan: fc.boolean(),
  words: text,
  options: fc.oneof(fc.constant({}), options),
  /** What the code that caught one of our wrappers changes in it. */
  edit: fc.constantFrom({}, {}, { message: 'token=abc' }, { code: 'LATE' }, { name: 'Late' }),
});
const journey = fc.record({
  kind: fc.constantFrom('native', 'native', ...Object.keys(makers)),
  past: fc.constantFrom('none', 'none', ...Object.keys(pasts)),
  message: text,
  fields: fc.oneof(fc.constant({}), fields),
  steps: fc.array(step, {
    minLength: 1,
    maxLength: 4,
  }),
});

/** Takes one error up through `steps`, the first of which is innermost, and gives what was seen. */
function travel({ kind, past, message, fields, steps }) {
  forgetSpans();
  const places = [];
  const climb = (at) => {
    if (at < 0) return pasts[past](Object.assign(makers[kind](message), fields));
    const { bare, ownSpan, words, options, edit } = steps[at];
    const run = () => {
      const error = climb(at - 1);
      if (steps[at - 1]?.bare === false) Object.assign(error, edit);
      places[at] = trace.getActiveSpan();
      return (bare ? record : recordAndWrap)(error, words, options);
    };
    return ownSpan ? plainSpan('step', run) : run();
  };
  const hints = withBaggage({ user: 'ann' }, () =>
    plainSpan('top', () => hintsOf(climb(steps.length - 1))),
  );
  return { places, hints };
}

/** "Once": a step writes an event if it brings a root cause that nothing at or beneath it has had. */
function modelOfOnce({ past, steps }) {
  // A past span lies beneath the innermost step, and another trace counts for nothing.
  return steps.map(({ options }, at) => {
    const isNew = !!options.cause || (at === 0 && past !== 'beneath');
    return isNew && options.event !== false ? 1 : 0;
  });
}

/** "Whose": all that was said in this trace, innermost first, and nothing from another. */
function modelOfWhose({ kind, past, steps }) {
  const own = { ours: 'inner', defined: 'ask again' }[kind];
  const said = [own, past === 'beneath' && 'old', ...steps.map(({ options }) => options.hint)];
  return [...new Set(said.filter(Boolean))];
}

test.each([
  ['no hooks', {}],
  ['hooks that change nothing', { classify: () => undefined, scrub: (text) => text }],
])('with %s, any journey agrees with the plain models', (_, hooks) => {
  useSettings(hooks);
  fc.assert(
    fc.property(journey, (plan) => {
      // An abort is no failure, which other tests hold.
      fc.pre(plan.fields.name !== 'AbortError');
      const { places, hints } = travel(plan);
      const expected = new Map(places.map((span) => [span, 0]));
      for (const [at, count] of modelOfOnce(plan).entries())
        expected.set(places[at], expected.get(places[at]) + count);
      expect([...expected.keys()].map((span) => eventsOf(span).length)).toEqual([
        ...expected.values(),
      ]);
      expect(hints).toEqual(modelOfWhose(plan));
      const written = JSON.stringify(places.map(({ attributes, events }) => [attributes, events]));
      expect(written).not.toContain('stranger');
    }),
    { seed: SEED, numRuns: 1000 },
  );
});
