import { configure, logFields, wrap } from 'otel-errors';
import { describe, expect, test } from 'vitest';
import { caught } from '../../support/helpers.js';
import { useSettings } from '../../support/tracing.js';

describe('configure', () => {
  test.each([
    [{ clasify() {} }, TypeError, 'unknown key "clasify"'],
    [{ scrub: 1 }, TypeError, 'settings.scrub must be a function'],
    [{ limits: { value: 0 } }, RangeError, 'settings.limits.value'],
    [{ limits: { values: 1 } }, TypeError, 'unknown key "values"'],
    [{ redactKeys: 'a' }, TypeError, 'settings.redactKeys'],
    [{ logger: console }, TypeError, 'settings.logger'],
    [undefined, TypeError, 'settings must be an object'],
  ])('refuses %j', (settings, type, message) => {
    const error = caught(() => configure(settings));
    expect([error.constructor, error.message]).toEqual([type, expect.stringContaining(message)]);
  });

  const shown = () => {
    const { a, b } = logFields(wrap(new Error('x'), { properties: { a: 1, b: 2 } }));
    return [a, b];
  };

  test('adds to the earlier settings, and `undefined` asks for the default', () => {
    useSettings({ redactKeys: ['a'] });
    useSettings({ limits: { properties: 1 } });
    expect(shown()).toEqual(['[REDACTED]', undefined]);
    const undo = configure({ limits: undefined, redactKeys: undefined });
    expect(shown()).toEqual([1, 2]);
    undo();
    expect(shown()).toEqual(['[REDACTED]', undefined]);
  });

  test('undoing a call undoes that call alone, and only once', () => {
    const undo = configure({ limits: { properties: 1 }, redactKeys: ['b'] });
    useSettings({ redactKeys: ['a'] });
    undo();
    undo();
    expect(shown()).toEqual(['[REDACTED]', 2]);
  });

  test('a setting outlasts thousands of later calls that are never undone', () => {
    configure({ redactKeys: ['a'] });
    for (let call = 0; call < 3000; call++) configure({ limits: { value: 1024 } });
    expect(shown()).toEqual(['[REDACTED]', 2]);
    configure({ redactKeys: undefined });
  });
});
