import { expect } from 'vitest';
import { exceptionsIn } from '../support/query.js';
import { FLAG, REQUIRED, run } from './run.js';

/** Runs a program of exits.cjs on stock and with the flag, and gives what has become of each of its failures. */
export async function fatesIn(folders, name, flags) {
  const options = {
    main: 'exits.cjs',
    ending: name,
    env: { OTEL_NODE_ENABLED_INSTRUMENTATIONS: 'pg' },
  };
  const [stock, ours] = await Promise.all(
    [[], name.includes('worker') ? REQUIRED : FLAG].map((more) =>
      run(folders, { ...options, flags: [...flags, ...more] }),
    ),
  );
  expect(ours.behaviour.code, ours.stderr).toBe(stock.behaviour.code);
  const events = exceptionsIn(ours.spans);
  // A short span stands for the attribute, where the event had left.
  const marks = ours.spans.filter(({ attributes }) => attributes['failure.fatal']);
  const fates = events.map(({ attributes, span }) => {
    const isMarked = marks.some(
      (mark) =>
        mark.traceId === span.traceId && mark.attributes['failure.origin.span_id'] === span.spanId,
    );
    if (attributes['failure.fatal'])
      return attributes['failure.handled'] || !span.failed ? 'wrong' : 'fatal';
    return isMarked ? 'marked' : 'survived';
  });
  return { fates, marks, events: events.map(({ attributes }) => attributes) };
}
