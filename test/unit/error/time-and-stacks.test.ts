import { context, createContextKey, ROOT_CONTEXT } from '@opentelemetry/api';
import {
  newError,
  newPanicError,
  setClock,
  withCaller,
  withContext,
  withStackTrace,
  withTimestamp,
  wrap,
} from 'otel-errors';
import { describe, expect, test } from 'vitest';

const a = new Error('a');
const ErrAtModuleLoad = newError('sentinel');

describe('time', () => {
  const clocked = setClock(ROOT_CONTEXT.setValue(createContextKey('k'), 1), () => 1234);

  test('comes from the clock of the Context', () => {
    const errors = [
      context.with(clocked, () => wrap(a)),
      context.with(clocked, () => newPanicError(1)),
      withContext(a, clocked),
      withTimestamp(a, clocked),
      wrap(a, { timestamp: clocked }),
      withTimestamp(a, 1234),
      wrap(a, { timestamp: new Date(1234) }),
    ];
    for (const error of errors) expect(error.timestamp).toEqual(new Date(1234));
    expect(withTimestamp(a, clocked).context).toBe(clocked);
  });

  test('comes from the system otherwise', () => {
    const before = Date.now();
    for (const error of [withTimestamp(a), wrap(a, { timestamp: new Date(Number.NaN) })]) {
      expect(+error.timestamp).toBeGreaterThanOrEqual(before);
    }
  });
});

describe('stacks', () => {
  function first(error) {
    return withStackTrace(error);
  }
  function second(error) {
    return withStackTrace(error);
  }
  function origin() {
    return new TypeError('bad');
  }

  test("a wrapper shows the origin's frames under its own message", () => {
    expect(wrap(wrap(origin(), 'x'), 'y').stack).toMatch(/^TypeError: y: x: bad\n {4}at origin /);
  });

  test('a captured stack is never overwritten', () => {
    const { stack } = second(first(origin()));
    expect(stack).toMatch(/at origin [\s\S]*at first /);
    expect(stack).not.toContain('at second');
    expect(second(wrap(second(first(origin())))).stack).not.toContain('at second');
    expect(second(newError('own')).stack).not.toContain('at second');
  });

  test("a sentinel's stack does not count as captured", () => {
    expect(first(ErrAtModuleLoad).stack).toContain('at first');
  });

  test('a wrapped panic shows where it was recovered', () => {
    const panic = (function recovering() {
      return newPanicError('boom');
    })();
    expect(second(panic).stack).toMatch(/^PanicError: panic: boom\n {4}at recovering /);
  });

  test('withCaller names the function, file and line', () => {
    const { caller } = (function loadUser() {
      return withCaller(a);
    })();
    expect(caller).toEqual({
      function: 'loadUser',
      file: import.meta.filename,
      line: expect.any(Number),
    });
    expect(wrap(a).caller).toBeUndefined();
  });
});
