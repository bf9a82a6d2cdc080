// Runs programs in processes of their own, which export to a real OTLP receiver on loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyInto, RUNTIMES } from '../../../scripts/installs.mjs';
import { startReceiver } from './receiver.js';

/** Copies of the programs beside each SDK, under a name that no other test file uses. */
export function programsFor(name) {
  const beside = (sdk) =>
    copyInto(`sdk${sdk}`, name, 'test/services/app', 'test/services/flag/app');
  return { 1: beside(1), 2: beside(2), 3: beside(3) };
}

/** Runs a program to its end, and gives all that can be seen of it from outside. */
export async function run(
  folders,
  {
    sdk = 2,
    flags = [],
    main = 'main.cjs',
    ending = 'the loop empties',
    env = {},
    collector = 'up',
    transport = {},
    node = sdk === 3 ? RUNTIMES.node24 : process.execPath,
    launcher = [],
  },
) {
  const receiver = await startReceiver(collector, transport);
  const [command, ...args] = [...launcher, node, ...flags, main, ending];
  const child = spawn(command, args, {
    cwd: folders[sdk],
    env: { ...receiver.env, SDK: sdk, ...env },
    timeout: 60_000,
    killSignal: 'SIGKILL',
  });
  child.stdout.once('readable', receiver.onOutput);
  const [stdout, stderr, [code, signal]] = await Promise.all([
    ...[child.stdout, child.stderr].map(async (stream) => (await stream.toArray()).join('')),
    once(child, 'close'),
  ]);
  await receiver.close();
  const spans = receiver.spans();
  const events = spans.flatMap(({ name, events }) =>
    events.map(({ attributes }) => `${name}: ${attributes['exception.message']}`),
  );
  return {
    behaviour: { stdout, code, signal },
    notices: stderr.split('\n').filter((line) => line.startsWith('otel-errors')),
    protocols: [...new Set(receiver.requests.map(({ protocol }) => protocol))],
    sent: receiver.requests.map(({ body }) => body).join(),
    names: spans.map(({ name }) => name).sort(),
    stderr,
    spans,
    events: events.sort(),
    requests: receiver.requests,
    logs: receiver.logs(),
  };
}

/** The one event of the job that each program has fail. */
export const ONE_EVENT = 'query: no answer from db://app:[REDACTED]@db for iban=DE89';
export const FLAG = ['--import', 'otel-errors/register'];
export const REQUIRED = ['--require', 'otel-errors/register'];
