// The command on input far past the usual size, in a heap of 256 MB.
import { spawnSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { linesOf, messagesOf, temporaryFiles } from '../../support/otlp-files.js';

const { fileOf } = temporaryFiles();
const failure = (fingerprint, more) => ({
  'exception.message': 'down',
  'failure.fingerprint': fingerprint,
  ...more,
});

function faultsIn(count, messagesAt) {
  const file = fileOf('');
  for (let start = 0; start < count; start += 1000)
    appendFileSync(
      file,
      linesOf(Array.from({ length: 1000 }, (_, at) => messagesAt(start + at)).flat()),
    );
  const args = ['--max-old-space-size=256', 'dist/esm/cli/main.js', 'faults', '--from', file];
  return spawnSync(process.execPath, args, { encoding: 'utf8' });
}

test('one trace of 400,000 spans keeps its failures, and says what it left out', () => {
  const above = { traceId: 'a1', spanId: 'top', service: 'shop', time: 17e11 };
  const { stdout, stderr } = faultsIn(400_000, (at) =>
    at === 399_999
      ? messagesOf({ spanId: 'top', red: true }, { ...above, spanId: undefined })
      : messagesOf(
          { kind: 'internal', events: at % 100_000 === 99_000 ? [failure('aa')] : [] },
          above,
        ),
  );
  expect([stdout.split('\n')[0], stderr]).toEqual([
    '4 failures of 1 fault, in 1 trace',
    'A trace keeps 20,000 healthy spans and as many failed ones: 379,995 more were left out.\n',
  ]);
});

test('a chain of 19,000 spans, each of which records the error, has one failure', () => {
  const events = [{ 'exception.message': 'down' }];
  const { stdout } = faultsIn(19_000, (at) =>
    messagesOf(
      { kind: 'internal', spanId: `s${at}`, red: true, events },
      { traceId: 'a1', spanId: `s${at - 1}`, service: 'shop', time: 17e11 },
    ),
  );
  expect(stdout.split('\n')[0]).toBe('1 failure of 1 fault, in 1 trace');
});

test('of 80,000 faults it lists the top ones, a crash first, and counts the rest', () => {
  const { stdout, stderr } = faultsIn(80_000, (at) =>
    messagesOf({ red: true, events: [failure(`f${at}`, { 'failure.fatal': at === 79_999 })] }),
  );
  expect([stdout.split('\n').length < 500, /fingerprint (\w+)/.exec(stdout)[1]]).toEqual([
    true,
    'f79999',
  ]);
  const [listed, leftOut] = [
    /And ([\d,]+) failures/.exec(stdout),
    /: ([\d,]+) failures of others/.exec(stderr),
  ];
  expect(
    [listed, leftOut].reduce((sum, [, count]) => sum + Number(count.replace(',', '')), 50),
  ).toBe(80_000);
});
