// Stacks that JavaScriptCore and SpiderMonkey have just written.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { fingerprint, logFields } from 'otel-errors';
import { expect, test } from 'vitest';

const spiderMonkey = readdirSync('/usr/bin').find((name) => /^js\d+$/.test(name)) ?? 'js';
const ENGINES = {
  JavaScriptCore: 'jsc',
  SpiderMonkey: spiderMonkey,
  Bun: 'test/installs/node_modules/.bin/bun',
};

function errorFrom(program, getter) {
  mkdirSync('.cache/app (2)', { recursive: true });
  const file = '.cache/app (2)/cart.js';
  writeFileSync(
    file,
    `const cart = { get ${getter}() { const sum = JSON.parse('{'); return sum + 1; } };
    try { cart.${getter}; } catch ({ name, message, stack }) { (globalThis.print ?? console.log)(JSON.stringify({ name, message, stack })); }`,
  );
  return Object.assign(
    new Error(),
    JSON.parse(execFileSync(program, [file], { encoding: 'utf8' })),
  );
}

test.each(Object.entries(ENGINES))(
  'every frame of %s is shown, and the top one counts',
  (_, program) => {
    const [total, weight] = [errorFrom(program, 'total'), errorFrom(program, 'weight')];
    const shown = logFields(total)['exception.stacktrace'];
    const frames = total.stack.split('\n').filter((line) => /@|^\s+at /.test(line));
    expect(frames.length).toBeGreaterThan(1);
    expect(shown.split('\n').slice(1)).toEqual(frames);
    expect(fingerprint(total)).not.toBe(fingerprint(weight));
  },
);
