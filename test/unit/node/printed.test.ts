// What the flag makes of the forms in which loggers print.
import { describe, expect, test } from 'vitest';
import { FLAG, run } from '../../services/flag/run.js';
import { exceptionsIn } from '../../services/support/query.js';

const folders = { 2: 'test/services/flag/app' };
const PROVIDER = ['--require', './provider.cjs'];

describe.concurrent('a printed text', () => {
  const AT = '\n    at pay (__FILE__:1:1)';
  async function printing(prints, ending) {
    const env = { PRINTS: JSON.stringify(prints) };
    const { spans } = await run(folders, {
      main: 'prints.cjs',
      ending,
      env,
      flags: [...PROVIDER, ...FLAG],
    });
    const titles = exceptionsIn(spans).map(({ attributes }) =>
      ['exception.type', 'exception.message', 'failure.root_cause.message']
        .flatMap((key) => attributes[key] ?? [])
        .join(': '),
    );
    return { titles, status: spans.find(({ name }) => name === 'request').status.message };
  }

  test.each([
    [`[shop] › ✖  error     TypeError: down${AT}`, 'TypeError: down'],
    [
      `time=09:00 level=error msg="no" stack="TypeError: down${AT.replace('\n', '\\n')}"`,
      'TypeError: down',
    ],
    [
      JSON.stringify({ context: { logLevel: 50, error: { stack: `TypeError: down${AT}` } } }),
      'TypeError: down',
    ],
    [`[ERROR] pay Declined [Error]: no funds${AT}`, 'Declined: no funds'],
    [
      "[ERROR] read [Error: ENOENT: no such file] {\n  code: 'ENOENT'\n}",
      'Error: ENOENT: no such file',
    ],
    [
      `[ERROR] [TypeError: fetch failed] {\n  [cause]: Error: refused${AT}\n}`,
      'TypeError: fetch failed: refused',
    ],
    [
      `09:00 [INFO] paying\n09:01 [ERROR] TypeError: down${AT}\n09:02 [WARN] Error: slow${AT}`,
      'TypeError: down',
    ],
  ])('%j is a failure', async (text, title) => {
    expect((await printing([['log', text]], 'green')).titles).toEqual([title]);
  });

  test('with no level is the failure only of a request that ends red', async () => {
    const endings = ['red', 'green'].map((ending) =>
      printing([['log', `TypeError: down${AT}`]], ending),
    );
    expect(await Promise.all(endings)).toEqual([
      { titles: ['TypeError: down'], status: 'down' },
      { titles: [], status: undefined },
    ]);
  });

  test('that is a cause is part of the failure before it', async () => {
    const prints = [`[ERROR] TypeError: down${AT}`, `Caused by: Error: refused${AT}`].map(
      (text) => ['log', text],
    );
    expect((await printing(prints, 'green')).titles).toEqual(['TypeError: down: refused']);
  });

  test.each([
    ['warn', `Error: slow${AT}`],
    ['info', `Error: slow${AT}`],
    ['log', `⚠  warning   Error: slow${AT}`],
    ['error', `[WARN] Error: slow${AT}`],
    ['log', 'GET /docs?level=error 500 0.8 ms'],
    ['log', '::1 - - "GET /?q=[error] HTTP/1.1" 500 "-" "a ERROR b"'],
  ])('of console.%s does not explain a failed request: %j', async (method, text) => {
    expect(await printing([[method, text]], 'red')).toEqual({ titles: [], status: undefined });
  });
});
