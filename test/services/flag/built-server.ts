// Builds the application of a full-stack framework for production, and visits it.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { copyInto, INSTALLS } from '../../../scripts/installs.mjs';
import { exceptionsIn } from '../support/query.js';
import { run } from './run.js';

// No loader hook: under it, SvelteKit answers each request with 500, also on stock.
const STOCK = ['--require', './stock-register.cjs'];

/**
 * @param name - The application's folder beside this file.
 * @param builder - The program in `node_modules` that takes the command `build`.
 * @param server - What it builds.
 */
export function application(name, { builder, server, node = process.execPath }) {
  const own = ['built-server', name].map((folder) => `test/services/flag/${folder}`);
  const folder = copyInto('recipes', name, 'test/services/app', ...own);

  const build = (env = {}) =>
    promisify(execFile)(node, [`${INSTALLS.recipes}/node_modules/${builder}`, 'build'], {
      cwd: folder,
      env: { ...process.env, NODE_ENV: 'production', ...env },
    });

  async function visit(paths, flags = [], variables = {}) {
    const env = {
      PATHS: paths.join(' '),
      NODE_ENV: 'production',
      OTEL_NODE_ENABLED_INSTRUMENTATIONS: '',
      ...variables,
    };
    const { behaviour, stderr, spans } = await run(
      { 2: folder },
      { node, flags: [...STOCK, ...flags], main: 'visit.mjs', ending: server, env },
    );
    expect(behaviour.code, stderr).toBe(0);
    const requests = paths.map((path) => {
      const entry = spans.find(
        ({ kind, attributes }) => kind === 2 && attributes['url.path'] === path,
      );
      const trace = spans.filter(({ traceId }) => traceId === entry.traceId);
      const seen = {
        status: entry.attributes['http.response.status_code'],
        failed: trace.some(({ failed }) => failed),
        events: exceptionsIn(trace).map(({ attributes }) => attributes),
      };
      return [path, seen];
    });
    return {
      requests: Object.fromEntries(requests),
      eventCount: exceptionsIn(spans).length,
      // The port differs between runs, and so does the time at which Nuxt renders a page.
      printed: [behaviour.stdout, stderr].map((text) =>
        text.replace(/(?<=127\.0\.0\.1:)\d+|\b\d{13}\b/g, ''),
      ),
    };
  }

  return { folder, build, visit };
}
