// Where a failure is placed, and how it is grouped, if the application's code lies in node_modules.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { exceptionsIn } from '../support/query.js';
import { FLAG, programsFor, run } from './run.js';

const folders = programsFor('app-packages');
const BUGS = `exports.price = function price(order) { return order.total; };
exports.ship = function ship(order) { return order.total; };
exports.refuse = function refuse() { throw new Error('refused'); };`;
const mainOf = (name) =>
  `for (const bug of Object.values(require('${name}'))) try { bug(); } catch (error) { console.error(error); }`;
const lineOf = ({ attributes }) =>
  Number(/index\.js:(\d)/.exec(attributes['exception.stacktrace'])[1]);
let projects = 0;

async function failuresOf(files, main, env = {}) {
  const project = `${folders[2]}/project-${projects++}`;
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(`${project}/${path}`), { recursive: true });
    if (typeof content.link === 'string')
      symlinkSync(`${project}/${content.link}`, `${project}/${path}`);
    else
      writeFileSync(
        `${project}/${path}`,
        typeof content === 'string' ? content : JSON.stringify(content),
      );
  }
  const flags = ['--require', './provider.cjs', ...FLAG];
  const { spans } = await run(folders, { main: `${project}/${main}`, flags, env });
  const events = exceptionsIn(spans).sort((a, b) => lineOf(a) - lineOf(b));
  return events.map(({ attributes }) => ({
    place: attributes['code.function.name']?.replace(/.*\./, ''),
    hasSource: 'failure.source' in attributes,
    fingerprint: attributes['failure.fingerprint'],
  }));
}

const inWorkspace = await failuresOf(
  {
    'package.json': { name: 'shop' },
    'main.js': mainOf('orders'),
    'packages/orders/index.js': BUGS,
    'node_modules/orders': { link: 'packages/orders' },
  },
  'main.js',
);
const installed = (name, main = name) => ({
  'node_modules/shop/package.json': { name: 'shop' },
  'node_modules/shop/lib/package.json': { type: 'commonjs' },
  'node_modules/shop/lib/cli.js': mainOf(main),
  'node_modules/.bin/shop': { link: 'node_modules/shop/lib/cli.js' },
  [`node_modules/${name}/index.js`]: BUGS,
});
const project = (manifest, name) => ({
  'package.json': manifest,
  'main.js': mainOf(name),
  [`node_modules/${name}/index.js`]: BUGS,
});

test('in a workspace, each bug is a fault with its line', () => {
  expect(inWorkspace.map(({ place, hasSource }) => [place, hasSource])).toEqual([
    ['price', true],
    ['ship', true],
    ['refuse', true],
  ]);
  expect(new Set(inWorkspace.map(({ fingerprint }) => fingerprint)).size).toBe(3);
});

const STORE = 'node_modules/.pnpm/orders@file+packages+orders/node_modules/orders';
test.concurrent.each([
  ['the package of the main script', installed('shop'), 'node_modules/.bin/shop'],
  ['a scope with its name', installed('@shop/orders'), 'node_modules/.bin/shop'],
  ["the project's scope", project({ name: '@acme/api' }, '@acme/orders'), 'main.js'],
  [
    'a workspace package, as pnpm deploys it',
    {
      'package.json': { name: 'shop', dependencies: { orders: 'workspace:*' } },
      'main.js': mainOf('orders'),
      [`${STORE}/index.js`]: BUGS,
      'node_modules/orders': { link: STORE },
    },
    'main.js',
  ],
  [
    'a package that OTEL_ERRORS_APP_PACKAGES names',
    project({ name: 'shop' }, '@other/orders'),
    'main.js',
    { OTEL_ERRORS_APP_PACKAGES: 'billing, @other/*' },
  ],
  [
    'a package that configure names',
    {
      ...project({ name: 'shop' }, 'orders'),
      'main.js': `require('otel-errors').configure({ appPackages: ['orders'] });${mainOf('orders')}`,
    },
    'main.js',
  ],
])('so it is in %s', async (_, files, main, env) => {
  expect(await failuresOf(files, main, env)).toEqual(inWorkspace);
});

test("any other package's failures stand at the application's own frame", async () => {
  const manifest = { name: 'shop', dependencies: { orders: 'file:orders-1.0.0.tgz' } };
  const failures = await failuresOf(project(manifest, 'orders'), 'main.js');
  expect(failures.map(({ place }) => place)).toEqual(Array(3).fill('<anonymous>'));
});

test("the user's own file comes before the framework whose command has started it", async () => {
  const files = {
    ...installed('shop', '../../../routes.js'),
    'routes.js': "exports.route = function route() { require('shop').refuse(); };",
  };
  expect(await failuresOf(files, 'node_modules/.bin/shop')).toMatchObject([{ place: 'route' }]);
});

test('a mistake in the code with no frame of the application stands at its first frame in a package', async () => {
  const files = {
    ...project({ name: 'shop' }, 'orders'),
    'main.js': `process.on('uncaughtException', () => {});
      for (const bug of Object.values(require('orders'))) setImmediate(bug);`,
  };
  const [price, ship, refuse] = await failuresOf(files, 'main.js');
  expect([price, ship, refuse]).toMatchObject([
    { place: expect.stringMatching(/price/), hasSource: false },
    { place: expect.stringMatching(/ship/) },
    { place: undefined },
  ]);
  expect(price.fingerprint).not.toBe(ship.fingerprint);
});
