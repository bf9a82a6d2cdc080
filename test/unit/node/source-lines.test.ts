// Which literals of the code beside a failure are shown, and that the code is what the process loaded.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { record, withSpan } from 'otel-errors';
import { attach } from 'otel-errors/node';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { SILENT, TELLING } from '../../support/secret-statements.mjs';
import { events, forgetSpans, useSettings } from '../../support/tracing.js';

const folder = mkdtempSync(`${tmpdir()}/otel-errors-lines-`);
afterAll(() => rmSync(folder, { recursive: true }));
beforeEach(() => attach({ capture: [], sourceLines: 6 }));

let made = 0;
function fileOf(code) {
  const path = `${folder}/${made++}.ts`;
  writeFileSync(path, code);
  return path;
}
function excerptAt(path, line) {
  forgetSpans();
  const stack = `Error: down\n    at run (${path}:${line}:1)`;
  withSpan('work', () => void record(Object.assign(new Error('down'), { stack })));
  return events()[0].attributes['failure.source'];
}
const shownOf = (code) => excerptAt(fileOf(`${code}\nrun();`), code.split('\n').length + 1);

test.each(TELLING)('the key goes from %j, however it looks', (form) => {
  for (const key of ['hunter2', 'keyboard cat', 'My own phrase', 'CHANGE_ME', 'q7Zr2LmX9vKd41Tb']) {
    const shown = shownOf(form.replace('«»', key));
    expect([shown.includes(key), shown]).toEqual([false, expect.stringContaining('[REDACTED]')]);
  }
});

test.each(SILENT)('a key that looks random goes from %j', (form) => {
  for (const key of ['q7Zr2LmX9vKd41Tb', '9f86d081884c7d659a2feaa0c55ad015'])
    expect(shownOf(form.replace('«»', key))).not.toContain(key);
});

test.each([
  ['const key = Buffer.from([18, 201, 77]);', '201'],
  ['if (body.pin === 4821) allow();', '4821'],
  ['const options = { pin: 42 };', '42'],
])('the number goes from %j', (code, number) => {
  expect(shownOf(code)).not.toContain(number);
});

test.each([
  "import { sign } from 'jsonwebtoken';",
  "const token = require('./token');",
  "app.post('/login', authenticate, (request) => reply(request, 'welcome'));",
  "const token = await fetch('https://auth.example/oauth/token');",
  "if (!token) throw new Error('the token is missing');",
  "if (!token) throw new Error('Unauthorized');",
  "if (!password) return reply.status(401).json({ error: 'wrong password' });",
  "if (!token) return fail(401, 'Sign in first', 'NOT_SIGNED_IN');",
  "const given = request.headers['authorization'] ?? '';",
  "const secret = config.get('shop.secret');",
  "if (typeof password !== 'string') return;",
  "const digest = createHash('sha256').update(body, 'utf8').digest('hex');",
  'const hashed = await bcrypt.hash(password, 12);',
  "const token = read(); const state = 'pending';",
  "const token = read()\nconst state = 'pending'",
  "for (const key of Object.keys(all)) if (key === 'name') use('first');",
  "const name = 'OrderConfirmationEmailTemplate', day = '2026-01-31T10:00:00Z';",
])('all of %j stays', (code) => {
  expect(shownOf(code)).not.toContain('[REDACTED]');
});

test('a statement counts whole, also past the lines that are shown', () => {
  const path = fileOf(`run(\n  'hunter2',${'\n  1,'.repeat(20)}\n  password,\n);`);
  expect(excerptAt(path, 1)).toContain("2 |   '[REDACTED]',");
});

test('a stack that has been seen needs its file no more, and `scrub` is still asked', () => {
  const known = ['Ann'];
  useSettings({ scrub: (text) => known.reduce((rest, name) => rest.replace(name, '*'), text) });
  const path = fileOf("greet('Ann and Bob');\n".repeat(9));
  const excerpts = () => [1, 2, 3, 4, 5, 6, 7, 8, 9].map((line) => excerptAt(path, line)).join();
  expect(excerpts()).toContain('* and Bob');
  rmSync(path);
  known.push('Bob');
  expect(new Set(excerpts().match(/greet.*?;/g))).toEqual(new Set(["greet('* and *');"]));
});
