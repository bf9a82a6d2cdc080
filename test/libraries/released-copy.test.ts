// Version 0.1.0, built from this repository's history, loaded beside today's source.
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { buildSync } from 'esbuild';
import * as today from 'otel-errors';
import { describe, expect, onTestFinished, test } from 'vitest';
import { caught, raise } from '../support/helpers.js';
import { located } from '../support/sample-error.js';
import { onlyEvent } from '../support/tracing.js';

const RELEASED = 'c0aba14';
const folder = resolve('.cache/released');
mkdirSync(folder, { recursive: true });
execFileSync('tar', ['-x', '-C', folder], {
  input: execFileSync('git', ['archive', RELEASED, 'src']),
});
const outfile = `${folder}/index.cjs`;
buildSync({
  entryPoints: [`${folder}/src/index.ts`],
  outfile,
  bundle: true,
  format: 'cjs',
  packages: 'external',
});
const released = createRequire(import.meta.url)(outfile);

describe.each([
  ['the released copy beneath ours', released, today],
  ['ours beneath the released copy', today, released],
])('%s', (_, inner, outer) => {
  const Gone = inner.defineError('GONE', { message: 'gone', status: 410 });

  test('they share errors, settings and records', () => {
    onTestFinished(outer.configure({ redactKeys: ['iban'] }));
    const load = () =>
      raise(inner.recordAndWrap(new Gone({ iban: 'DE89' }), 'load', { hint: 'h' }));
    const error = outer.wrap(
      caught(() => outer.withSpan('outer', () => inner.withSpan('inner', load))),
      'top',
    );
    expect(onlyEvent()).toMatchObject({ iban: '[REDACTED]', 'exception.message': 'load: gone' });
    expect([error.code, error instanceof inner.ErrorWithContext, inner.hintsOf(error)]).toEqual([
      'GONE',
      true,
      ['h'],
    ]);
    expect(outer.logFields(error)).toEqual(inner.logFields(error));
    expect(outer.toProblem(outer.deserialize(inner.serialize(error))).status).toBe(410);
  });

  test('an error that goes up unwrapped has one event, and keeps its hint', () => {
    const fail = () => raise(inner.record(new Error('x'), { hint: 'h' }));
    const error = caught(() => outer.withSpan('outer', () => inner.withSpan('inner', fail)));
    expect([onlyEvent()['failure.hint'], outer.hintsOf(error)]).toEqual(['h', ['h']]);
  });
});

test.each([
  'order 12 was declined',
  'timed out after 5000 ms',
  'connect ECONNREFUSED 127.0.0.1:5432',
  'no user 3f2b8c1e-aaaa-4bbb-8ccc-0123456789ab for ann@example.com',
  'duplicate key value violates unique constraint "users_pkey"',
  "Cannot read properties of undefined (reading 'id')",
  'cart.total is not a function',
  'attempt 2/3 of GET /orders/17 failed',
  'missing env PORT',
])('the fingerprint of %j is the released one', (message) => {
  const error = located(new Error(message), 'load (/srv/app/order-service.js:10:5)');
  expect(today.fingerprint(error)).toBe(released.fingerprint(error));
});
