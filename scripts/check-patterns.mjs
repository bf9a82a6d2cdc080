// Checks every regular expression of the built library for more than linear time, with recheck: those
// that are written out, and those that are put together, as they are compiled.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse } from 'acorn';
import { check } from 'recheck';
import { root } from './shell.mjs';

const dist = join(root, 'dist/esm');
/** Importing these would run the flag, the command and the sending thread. */
const PROGRAMS = ['register.js', join('cli', 'main.js'), join('node/last-export/thread/main.js')];
/** These files cut a text to a bound before any pattern sees it. Theirs need only not be exponential. */
const BOUNDED = /^(describe\/template|tree\/frame-text)\.js:/;

const patterns = new Map();
const constructions = new Set();
const keyOf = ({ source, flags }) => `/${source}/${flags}`;

function visit(node, file) {
  const where = `${file}:${node.loc?.start.line}`;
  if (node.regex) patterns.set(`${where} ${keyOf(node.value)}`, { pattern: node.value, where });
  if (node.type === 'NewExpression' && node.callee.name === 'RegExp') constructions.add(where);
  for (const child of Object.values(node).flat()) if (child?.type) visit(child, file);
}

const files = readdirSync(dist, { recursive: true }).filter(
  (file) => file.endsWith('.js') && file !== PROGRAMS[0] && !/vendor|bundle\.js$/.test(file),
);
for (const file of files) {
  const options = { ecmaVersion: 'latest', sourceType: 'module', locations: true };
  visit(parse(readFileSync(join(dist, file), 'utf8'), options), file);
}

const Stock = RegExp;
globalThis.RegExp = new Proxy(Stock, {
  construct(_, args) {
    const pattern = new Stock(...args);
    const where = /dist\/esm\/(\S+?:\d+)/.exec(new Error().stack.split('\n')[2])?.[1];
    if (where) patterns.set(`${where} ${keyOf(pattern)}`, { pattern, where });
    constructions.delete(where);
    return pattern;
  },
});
for (const file of files)
  if (!PROGRAMS.includes(file)) await import(pathToFileURL(join(dist, file)));
globalThis.RegExp = Stock;

const faults = [...constructions].map(
  (where) => `${where} compiles a pattern later than on import, so it cannot be checked`,
);
const waiting = [...patterns.values()];
/** The fuzzer takes a slow moment of the machine for an attack, so it gets more time for what it doubts. */
const PATIENT = { attackTimeout: 10_000 };
async function checkInTurn() {
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const { pattern, where } = next;
    const judge = (more) =>
      check(pattern.source, pattern.flags, { timeout: 600_000, randomSeed: 1, ...more });
    const passes = ({ status, complexity }) =>
      status === 'safe' || (BOUNDED.test(where) && complexity?.type === 'polynomial');
    const first = await judge({});
    const verdict = !passes(first) && first.checker === 'fuzz' ? await judge(PATIENT) : first;
    if (!passes(verdict))
      faults.push(
        `${where} is ${verdict.complexity?.summary ?? verdict.error.kind}: ${keyOf(pattern).slice(0, 160)}`,
      );
  }
}
await Promise.all([checkInTurn(), checkInTurn()]);

if (faults.length > 0) console.error(faults.sort().join('\n'));
else console.log(`${patterns.size} patterns take linear time, or see only a bounded text`);
process.exit(faults.length > 0 ? 1 : 0);
