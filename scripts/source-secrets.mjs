// Measures the redaction of source lines in both directions, on the code of the installed packages: how
// many planted keys are shown, and how many of the packages' own literals are hidden. --list prints both.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { parse } from 'acorn';
import { excerptOf } from '../dist/esm/node/source-maps/excerpt.js';
import { SourceText } from '../dist/esm/node/source-maps/source-text.js';
import { SILENT, TELLING } from '../test/support/secret-statements.mjs';
import { INSTALLS } from './installs.mjs';

const modules = join(INSTALLS.sdk2, 'node_modules');
const load = createRequire(`${modules}/`);
const lists = process.argv.includes('--list');
const FILES_OF_A_PACKAGE = 40;
const PLANTED_IN_A_FILE = 4;
const WORDS = ['hunter2', 'keyboard cat', 'changeme', 'Summer-2026!', 'shop_live_only'];

let draws = 0;
const randomBytes = () => createHash('sha256').update(`${draws++}`).digest();
const pick = (list) => list[randomBytes().readUInt32BE() % list.length];
const KEYS = {
  random: () =>
    randomBytes()
      .toString(pick(['hex', 'base64', 'base64url']))
      .slice(0, pick([16, 24, 32, 43])),
  'word-like': () => pick(WORDS),
};

function* sources() {
  const packages = Object.keys(load('../package.json').devDependencies);
  for (const name of packages.filter((each) => !/^(node\d|bun|deno)/.test(each))) {
    const paths = readdirSync(join(modules, name), { recursive: true })
      .filter((path) => /\.[cm]?js$/.test(path) && !/node_modules|\.min\./.test(path))
      .sort();
    const step = Math.ceil(paths.length / FILES_OF_A_PACKAGE);
    for (const path of paths.filter((_, at) => at % step === 0)) {
      const source = parsed(join(modules, name, path));
      if (source) yield source;
    }
  }
}

/** A real parser says where the literals and the statements are. Minified files are left out. */
function parsed(path) {
  try {
    const code = readFileSync(path, 'utf8');
    if (code.length > 200_000 || /.{400}/.test(code)) return undefined;
    const [literals, statements] = [[], []];
    const visit = (node) => {
      if (node.type === 'Literal' && typeof node.value === 'string') literals.push(node);
      if (node.type === 'BlockStatement' || node.type === 'Program') statements.push(...node.body);
      for (const child of Object.values(node).flat()) if (child?.type) visit(child);
    };
    visit(parse(code, { ecmaVersion: 'latest', sourceType: 'module', locations: true }));
    return { code, literals, statements };
  } catch {
    return undefined;
  }
}

const counts = {};
function count(row, isHit, example) {
  counts[row] ??= { of: 0, count: 0 };
  counts[row].of++;
  if (!isHit) return;
  counts[row].count++;
  if (lists) console.log(`${row}: ${example}`);
}

let files = 0;
for (const { code, literals, statements } of sources()) {
  files++;
  const text = new SourceText(Buffer.from(code));
  for (const { raw, loc } of literals) {
    const line = loc.start.line - 1;
    if (raw.length === 2 || text.line(line).length > 150 || raw.includes('\n')) continue;
    const isHidden = !excerptOf(text, line, 0).includes(raw.replaceAll('\t', '  '));
    count('ordinary literals hidden', isHidden, `${raw} in ${text.line(line).trim()}`);
  }
  for (let planted = 0; planted < PLANTED_IN_A_FILE && statements.length > 0; planted++) {
    const [form, look] = [pick([...TELLING, ...SILENT]), pick(Object.keys(KEYS))];
    const [{ start, loc }, key] = [pick(statements), KEYS[look]()];
    const changed = `${code.slice(0, start)}\n${form.replace('«»', key)}\n${code.slice(start)}`;
    const shown = excerptOf(new SourceText(Buffer.from(changed)), loc.start.line, 5);
    const statement = TELLING.includes(form) ? 'telling' : 'silent';
    count(
      `${look} keys shown, in ${statement} statements`,
      shown.includes(key),
      form.replace('«»', key),
    );
  }
}
console.log(
  `${files} files, ${TELLING.length} telling and ${SILENT.length} silent forms of statement`,
);
for (const [row, { count: hits, of }] of Object.entries(counts).sort())
  console.log(`${row}: ${hits} of ${of} (${((100 * hits) / of).toFixed(1)}%)`);
