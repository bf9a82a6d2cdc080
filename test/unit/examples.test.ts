import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { closedPort } from '../support/helpers.js';

async function outputOf(example, args = []) {
  const env = {
    ...process.env,
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${await closedPort()}`,
  };
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--import', 'tsx', `examples/${example}.ts`, ...args],
    { env },
  );
  return stdout;
}

const answers = /^409 .*"detail":"A1 is sold out"[\s\S]*^500 .*"trace_id":"\w{32}"/m;
const logEntry = /^(?=.*"failure.hint":"is the warehouse up\?")(?=.*"trace_id":"\w{32}")\{.*\}$/m;

test.each([
  [
    'checkout/main',
    /ENOENT[\s\S]*TimeoutError[\s\S]*10 × INVALID_PRICE[\s\S]*cause +connect ECONNREFUSED[\s\S]*^No Jaeger at[\s\S]*^\{"level":50[\s\S]*^Hint: check/m,
  ],
  ['pino', logEntry],
  ['winston', logEntry],
  ['express', answers],
  ['fastify', answers],
  ['scrub-emails', /^no account for \[email\], asked by GET \/users\?mail=\[email\]$/m],
  ['log-signal', /eventName: 'exception'/],
  ['across-processes', /^Sold out: A1[\s\S]*^Trace: /m],
  ['import-products', /█{30} 20000 of 20000[\s\S]*InvalidPrice[\s\S]*SyntaxError[\s\S]*RangeError/],
])('the example %s prints what it promises', async (example, expected) => {
  expect(await outputOf(example, ['20000'])).toMatch(expected);
});

const steady = (text) => text.replace(/[\d.]+ ms|:\d{4,5}\b/g, '');

test('npm start opens with a trace that has no cause, and then with the one that the README shows, and writes its report', async () => {
  const output = await outputOf('checkout/main');
  const report = readFileSync(new URL(/^file:.*report\.html$/m.exec(output)[0]), 'utf8');
  expect(report).toContain('return charge.id;');
  const [stock, ours] = output.split('\n# ').map((part) => part.slice(part.indexOf('\n') + 1));
  expect([stock, ours].map((text) => text.match(/ exception /g)?.length)).toEqual([undefined, 1]);
  expect(ours).toMatch(/> \d+ \| +return charge\.id;/);
  expect(steady(readFileSync('README.md', 'utf8'))).toContain(steady(ours));
});

test("the recipe for a user's own tests passes", async () => {
  expect(await outputOf('own-test')).toMatch(/ pass 1\n.* fail 0\n/);
});

test('in an outage, the flag delivers the spans that stock does, with one event a failure', async () => {
  expect(await outputOf('outage/main', ['400'])).toMatch(
    /^failures +400 +400\nexception events +1,200 +400\nspans delivered +1,240 +1,240\n/m,
  );
});
