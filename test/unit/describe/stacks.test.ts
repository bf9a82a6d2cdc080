import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize, fingerprint, logFields, serialize } from 'otel-errors';
import { expect, test } from 'vitest';
import { caught } from '../../support/helpers.js';

const withStack = (stack) => Object.assign(new Error('x'), { stack });
const framesOf = (error) =>
  logFields(error)['exception.stacktrace'].split('\n').slice(1).join('\n');

test.each([
  ['two spaces', 'Error: x\n', '  at load (/app/a.js:1:2)\n  at main (/app/a.js:3:4)'],
  ['a native frame first', '', 'parse@[native code]\nload@/app/a.js:1:2'],
  ['a getter first', '', 'get load@/app/a.js:1:2'],
  [
    'Hermes',
    'Error: x\n',
    '    at apply (native)\n    at load (address at index.android.bundle:1:2345)',
  ],
  ['a path with a bracket', 'Error: x\n', '    at /srv/app (2)/load.js:1:2'],
])('%s', (_, header, frames) => {
  const error = withStack(header + frames);
  expect([framesOf(error), framesOf(deserialize(serialize(error)))]).toEqual([frames, frames]);
  expect(fingerprint(error)).not.toBe(
    fingerprint(withStack(header + frames.replace('load', 'save'))),
  );
});

test('a stack in a format that we do not know is shown as it is, but not a message that was replaced', () => {
  const frames = 'File "a.py", line 3\n  in load';
  expect(
    [frames, `Error: x\n${frames}`, 'TypeError: an older message'].map((stack) =>
      framesOf(withStack(stack)),
    ),
  ).toEqual([frames, frames, '']);
});

test('the top frame of a CommonJS SyntaxError is the file that has it', () => {
  const file = join(tmpdir(), 'otel-errors-broken.cjs');
  writeFileSync(file, '\nconst a = ;');
  expect(framesOf(caught(() => createRequire(import.meta.url)(file))).split('\n')[0]).toMatch(
    /otel-errors-broken.cjs:2:11$/,
  );
});
