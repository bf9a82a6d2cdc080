// Listening to stdout and stderr changes nothing for the program, and takes no data for a failure.

import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { exceptionsIn } from '../support/query.js';
import { FLAG, programsFor, run } from './run.js';

const folders = programsFor('output');
const PROVIDER = ['--require', './provider.cjs'];
const shell = (script) => ['sh', '-c', script, 'sh'];
const DESTINATIONS = {
  'a socket': [],
  'a pipe': shell('"$@" 2>&1 | cat'),
  'a file': shell('"$@" >"$REPORT.out" 2>&1; cat "$REPORT.out"'),
  'a terminal': shell('script -qec "$(printf "\'%s\' " "$@")" /dev/null'),
};
let runs = 0;

async function beside(ending, launcher = [], flags = []) {
  const [stock, ours] = await Promise.all(
    [[], FLAG].map(async (more) => {
      const env = { REPORT: `${folders[2]}/report-${runs++}.json` };
      const options = {
        main: 'writes.cjs',
        ending,
        env,
        launcher,
        flags: [...flags, ...PROVIDER, ...more],
      };
      return {
        ...(await run(folders, options)),
        seen: JSON.parse(readFileSync(env.REPORT, 'utf8')),
      };
    }),
  );
  const outside = ({ behaviour, stderr, seen }) => ({ behaviour, stderr, seen });
  expect(outside(ours)).toEqual(outside(stock));
  return ours;
}

describe.concurrent('as on stock', () => {
  test.each(Object.entries(DESTINATIONS))(
    'are the bytes, answers, callbacks and errors of %s',
    async (_, launcher) => {
      const { events, seen } = await beside('all kinds of write', launcher);
      // The text and the plain bytes, on each of the two streams
      expect([events.length, seen.at(-1)]).toEqual([4, ['SonicBoom']]);
    },
  );

  test('is the error of a pipe that nobody reads', async () => {
    expect((await beside('a reader that has gone', shell('"$@" | head -c 1'))).seen).toEqual([
      ['EPIPE'],
    ]);
  });

  test('is a pipe that the program never writes to', async () => {
    expect((await beside('no write at all', DESTINATIONS['a pipe'])).seen).toHaveLength(1);
  });

  test('are large writes under a heap cap, of which little is kept', async () => {
    const { events, sent } = await beside('large writes in a request', shell('"$@" >/dev/null'), [
      '--max-old-space-size=96',
    ]);
    expect([events.length, sent.length < 10_000]).toEqual([1, true]);
  });
});

describe.concurrent('what counts', () => {
  test('is what another wrapper of write has left of a text', async () => {
    expect((await beside('a wrapper that masks')).events).toEqual([
      'exception: the card of *** is blocked',
    ]);
  });

  test('is an entry once, though a captured logger prints it', async () => {
    expect((await beside('pino on process.stdout')).events).toEqual(['exception: once']);
  });

  test('is nothing that a forwarder of logs prints', async () => {
    expect((await beside('a forwarder of logs')).events).toEqual([]);
  });

  const failing = "('adds', () => { throw new TypeError('no sum'); });";
  writeFileSync(`${folders[2]}/node-suite.cjs`, `require('node:test')${failing}`);
  writeFileSync(`${folders[2]}/jest.test.js`, `test${failing}`);
  test.each([
    ["Node's", ['--test-reporter=spec'], 'node-suite.cjs', ''],
    ["Node's, as TAP", ['--test-reporter=tap'], 'node-suite.cjs', ''],
    ['Jest', [], '../../node_modules/jest/bin/jest.js', '--config={"transform":{},"rootDir":"."}'],
  ])('is nothing that a test runner reports: %s', async (_, flags, main, ending) => {
    const { behaviour, stderr, events } = await run(folders, {
      main,
      ending,
      flags: [...flags, ...PROVIDER, ...FLAG],
    });
    expect([behaviour.code, behaviour.stdout + stderr, events]).toEqual([
      1,
      expect.stringContaining('no sum'),
      [],
    ]);
  });
});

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
