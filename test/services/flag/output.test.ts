// Listening to stdout and stderr changes nothing for the program, and takes no data for a failure.

import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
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
