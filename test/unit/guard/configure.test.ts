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

  test('adds to the earlier settings, and restores them', () => {
    const shown = () => logFields(wrap(new Error('x'), { properties: { a: 1, b: 2 } }));
    useSettings({ redactKeys: ['a'] });
    const restore = configure({ limits: { properties: 1 } });
    expect([shown().a, shown().b]).toEqual(['[REDACTED]', undefined]);
    configure({ limits: undefined, redactKeys: undefined });
    expect([shown().a, shown().b]).toEqual([1, 2]);
    restore();
    expect([shown().a, shown().b]).toEqual(['[REDACTED]', 2]);
  });
});
