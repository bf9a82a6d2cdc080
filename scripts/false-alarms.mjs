// Counts how many harmless values redaction changes. They are the literals of the installed packages'
// own code, which hold no secret. With --list, it prints those that were changed.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { secretsAmong } from '../dist/esm/redact/attributes.js';
import { INSTALLS } from './installs.mjs';

const modules = join(INSTALLS.sdk2, 'node_modules');
const LITERAL = String.raw`(?:'([^'\\\n]{8,400})'|"([^"\\\n]{8,400})"|\x60([^\x60\\$]{8,2000})\x60)`;
const MESSAGE = new RegExp(String.raw`new \w*(?:Error|Exception)\(\s*${LITERAL}`, 'g');
const QUERY = new RegExp(
  String.raw`(?=.\s*(?:select|insert into|update|delete from|create table|alter table)\s)${LITERAL}`,
  'gi',
);
const DATABASES = [
  'knex',
  'typeorm',
  'sequelize',
  'kysely',
  'drizzle-orm',
  'pg',
  'postgres',
  'mysql2',
];

function literalsIn(folders, pattern) {
  const found = new Set();
  for (const folder of folders)
    for (const entry of readdirSync(join(modules, folder), {
      recursive: true,
      withFileTypes: true,
    })) {
      if (!entry.isFile() || !/\.[cm]?js$/.test(entry.name)) continue;
      for (const [, ...texts] of readFileSync(join(entry.parentPath, entry.name), 'utf8').matchAll(
        pattern,
      ))
        found.add(texts.find(Boolean));
    }
  return [...found];
}

const load = createRequire(`${modules}/`);
const conventions = Object.entries(load('@opentelemetry/semantic-conventions/incubating'));
const packages = Object.keys(load('../package.json').devDependencies).filter(
  (name) => !/^(node\d|bun|deno)/.test(name),
);
const corpus = {
  'keys of the semantic conventions': conventions
    .filter(([name, key]) => name.startsWith('ATTR_') && typeof key === 'string')
    .map(([, key]) => ({ [key]: 'value' })),
  'their values, and the names of their metrics and events': conventions
    .filter(([name, value]) => !name.startsWith('ATTR_') && typeof value === 'string')
    .map(([, note]) => ({ note })),
  "the packages' error messages": literalsIn(packages, MESSAGE).map((note) => ({ note })),
  "the database packages' SQL": literalsIn(DATABASES, QUERY).map((query) => ({
    'db.query.text': query,
  })),
};

for (const [kind, values] of Object.entries(corpus)) {
  const changed = values.flatMap((attributes) => secretsAmong(attributes) ?? []);
  console.log(`${changed.length} of ${values.length} changed: ${kind}`);
  if (process.argv.includes('--list'))
    for (const value of changed) console.log('  ', JSON.stringify(value));
}
