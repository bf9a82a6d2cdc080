import { stripVTControlCharacters } from 'node:util';
import { report, withCaller, wrap } from 'otel-errors';
import { expect, test } from 'vitest';
import { located, sampleError } from '../../support/sample-error.js';
import { withBaggage } from '../../support/tracing.js';

test('reads as the golden files do, in colour only when asked', async () => {
  const [plain, coloured] = [report(sampleError()), report(sampleError(), { color: true })];
  await expect(`${plain}\n`).toMatchFileSnapshot('../../fixtures/report.txt');
  await expect(`${coloured}\n`).toMatchFileSnapshot('../../fixtures/report.color.txt');
  expect([stripVTControlCharacters(coloured), coloured === plain]).toEqual([plain, false]);
});

test('shows the caller, and any thrown value', () => {
  expect(
    report(
      (function load() {
        return withCaller(new Error('x'));
      })(),
    ),
  ).toMatch(/^Caller: load \(.*report.test.ts:\d+\)$/m);
  expect(report(42)).toMatch(/^PanicError: panic: 42\n\nFingerprint: \w+$/);
});

test.each(['\n', '\r', '\r\n', '\u2028', '\u0085', '\u001B[2J', '\u009B2J', '\u202E', '\b'])(
  "users' text with %j cannot act on a terminal or pass for a line",
  (control) => {
    const text = `x${control}Hint: forged${control}Caused by: forged${control}    at forged (a.js:1:1)`;
    const error = located(
      Object.assign(new Error(text), { name: text, code: text }),
      `real (a.js:1:1)${control}Trace: forged`,
    );
    const printed = withBaggage({ [text]: text }, () =>
      report(wrap(error, text, { hint: text, properties: { [text]: text } })),
    );
    expect(printed.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u2028\u202E]/u);
    expect(printed).not.toMatch(/^\s*(Hint:|Caused by:|Trace:|at) forged/m);
  },
);
