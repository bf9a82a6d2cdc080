// Runs programs in processes of their own, which export to a real OTLP receiver on loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { copyInto, RUNTIMES } from '../../../scripts/installs.mjs';
import { spansOf } from '../support/query.js';

/** Copies of the programs beside each SDK, under a name that no other test file uses. */
export function programsFor(name) {
  const beside = (sdk) =>
    copyInto(`sdk${sdk}`, name, 'test/services/app', 'test/services/flag/app');
  return { 1: beside(1), 2: beside(2), 3: beside(3) };
}

/** @param state - `up`, `down`, which refuses connections, `refusing`, which answers 400, or `hanging`. */
export async function startReceiver(state = 'up') {
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    const { 'content-type': type, 'x-team': team } = request.headers;
    requests.push({ body, protocol: `${request.url} ${type} ${team}` });
    if (state !== 'hanging') response.writeHead(state === 'refusing' ? 400 : 200).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const close = () => server.close().closeAllConnections();
  if (state === 'down') close();
  const spans = () =>
    requests.flatMap(({ body }) => (body.startsWith('{') ? spansOf(JSON.parse(body)) : []));
  const env = {
    ...process.env,
    OTEL_EXPORTER_OTLP_ENDPOINT: url,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
    OTEL_EXPORTER_OTLP_HEADERS: 'x-team=shop',
    OTEL_NODE_ENABLED_INSTRUMENTATIONS: 'express',
  };
  return { requests, spans, env, close };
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
  },
) {
  const receiver = await startReceiver(collector);
  const child = spawn(sdk === 3 ? RUNTIMES.node24 : process.execPath, [...flags, main, ending], {
    cwd: folders[sdk],
    env: { ...receiver.env, SDK: sdk, ...env },
    timeout: 60_000,
    killSignal: 'SIGKILL',
  });
  const [stdout, stderr, [code, signal]] = await Promise.all([
    ...[child.stdout, child.stderr].map(async (stream) => (await stream.toArray()).join('')),
    once(child, 'close'),
  ]);
  receiver.close();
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
    ...{ stderr, spans, events: events.sort() },
  };
}

/** The one event of the job that each program has fail. */
export const ONE_EVENT = 'query: no answer from db://app:[REDACTED]@db for iban=DE89';
export const FLAG = ['--import', 'otel-errors/register'];
