// Common records take shortcuts, and repeated faults reuse earlier work. None of it may show.
import { context, ROOT_CONTEXT, trace } from '@opentelemetry/api';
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
import { eventFor, raise } from '../support/helpers.js';
import { located } from '../support/sample-error.js';
import {
  forgetSpans,
  idOf,
  plainSpan,
  spans,
  useSettings,
  withBaggage,
} from '../support/tracing.js';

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
    cause: fc.constant(0).map(() => ({ also: true })),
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
  otherTrace: (error) => context.with(ROOT_CONTEXT, () => plainSpan('other', () => record(error))),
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

/** All that can be seen of one error that climbs through `steps`, the last of which is innermost. */
function travel({ kind, past, message, fields, steps }) {
  forgetSpans();
  const stacks = [];
  const climb = ([step, ...inner]) => {
    if (!step) {
      const error = makers[kind](message);
      return pasts[past](Object.assign(error, fields));
    }
    const run = () => {
      const error = climb(inner);
      if (inner[0]?.bare === false) Object.assign(error, step.edit);
      if (step.bare) return record(error, step.options);
      const wrapper = recordAndWrap(error, step.words, step.options);
      stacks.push(wrapper.stack);
      return wrapper;
    };
    return step.ownSpan ? plainSpan('step', run) : run();
  };
  const read = (error) => [logFields(error), propertiesOf(error), hintsOf(error)];
  const views = withBaggage({ user: 'ann' }, () => plainSpan('top', () => read(climb(steps))));
  const written = spans().map(({ status, attributes, links, events }) => ({
    status,
    attributes,
    links,
    events: events.map((event) => event.attributes),
  }));
  const ids = spans().map(idOf);
  const traceIds = spans().map((span) => span.spanContext().traceId);
  return JSON.parse(
    JSON.stringify({ written, views, stacks })
      .replace(/\b[0-9a-f]{32}\b/g, (id) => `trace ${traceIds.indexOf(id)}`)
      .replace(/\d{4}-[\d-]+T[\d:.]+Z/g, 'time')
      .replace(/\b[0-9a-f]{16}\b/g, (id) => (ids.includes(id) ? `span ${ids.indexOf(id)}` : id)),
  );
}

function under(settings, run) {
  const restore = configure(settings);
  try {
    return run();
  } finally {
    restore();
  }
}

/** These change nothing, but with any of them in force something is done the long way. */
const IDLE_HOOKS = { classify: () => undefined, scrub: (text) => text, redactKeys: ['unused'] };

test('a record is the same by a shortcut as by the long way', () => {
  fc.assert(
    fc.property(journey, (plan) => {
      const [short, long] = [{}, IDLE_HOOKS].map((hooks) => under(hooks, () => travel(plan)));
      expect(short).toEqual(long);
    }),
    { seed: SEED, numRuns: 1000 },
  );
});

test('extract is asked about an error with no cause too', () => {
  useSettings({ extract: ({ table }) => ({ table }) });
  expect(eventFor(Object.assign(new Error('x'), { table: 'users' })).table).toBe('users');
});

test('what was added to Object.prototype is neither a field nor a property', () => {
  const error = new Error('x');
  Object.assign(Object.prototype, { polluted: 'yes' });
  const fields = JSON.stringify(logFields(wrap(error, { properties: { id: 1 } })));
  const { hasProperties } = wrap(error, { properties: {} });
  Reflect.deleteProperty(Object.prototype, 'polluted');
  expect(hasProperties).toBe(false);
  expect(fields).toContain('"id":1');
  expect(fields).not.toContain('polluted');
});

test.each(['parentSpanContext', 'startTime', 'attributes'])(
  'a span whose %s cannot be read still gets its record, once',
  (key) => {
    plainSpan('s', (span) => {
      const get = (_, name) => (name === key ? raise(new Error('no')) : span[name]?.bind?.(span));
      context.with(trace.setSpan(context.active(), new Proxy({}, { get })), () =>
        record(record(new Error('x'), { properties: { id: 1 } })),
      );
    });
    expect(spans().map(({ events, attributes }) => [events.length, attributes.id])).toEqual([
      [1, 1],
    ]);
  },
);

test('no secret gets past the quick look that lets most texts go unscanned', () => {
  const keys = [
    ...['pass word', 'pwd', 'secret', 'token', 'api key', 'authorization', 'cookie', 'credentials'],
    ...['card number', 'credit card', 'session id', 'jwt', 'bearer', 'otp', 'cvv', 'cvc', 'ssn'],
    ...['csrf', 'xsrf', 'pin', 'auth'],
  ].flatMap((words) => ['', '_', '--', '.1.'].map((gap) => words.replace(' ', gap)));
  const texts = [
    ...keys.flatMap((key) => [`${key}=S3`, `{"${key}":"S3"}`, `--${key} S3`, `<${key}>S3</x>`]),
    ...['key', 'code', 'sig', 'X-Signature'].map((key) => `/a?${key}=S3`),
    ...['db://u:S3@h', 'Bearer S3', 'Basic dXNlcjpwYXNz', '-----BEGIN PRIVATE KEY-----'],
    ...['eyJ', 'sk_live_', 'ghp_', 'github_pat_', 'xoxb-', 'sk-', 'AKIA'].map((start) =>
      start.padEnd(30, '7'),
    ),
  ].flatMap((text) => [text, text.toUpperCase()]);
  const shown = () => texts.map((text) => logFields(new Error(text))['exception.message']);
  const scanned = under(IDLE_HOOKS, shown);
  expect(shown()).toEqual(scanned);
  expect(scanned.filter((text) => text.includes('[REDACTED]')).length).toBeGreaterThan(600);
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
