// Runs an installed application, unchanged, under the stock auto-instrumentation and the flag.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { copyInto, INSTALLS } from '../../../scripts/installs.mjs';
import { startReceiver } from '../flag/receiver.js';
import { FLAG } from '../flag/run.js';
import { exceptionsIn } from './query.js';

export const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

/** Has a server listen on loopback, and gives its port. */
export async function listening(server, port = 0) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return server.address().port;
}

/** A new folder from which a process finds the SDK and the flag. */
export const folderFor = (name, ...more) =>
  copyInto('applications', name, 'test/services/app', ...more);

/** Each exception event of some spans: its cause, its place, and whether the process died of it. */
export function failuresIn(spans) {
  const isMarked = ({ spanId }) =>
    spans.some(
      ({ attributes }) =>
        attributes['failure.fatal'] && attributes['failure.origin.span_id'] === spanId,
    );
  return exceptionsIn(spans).map(({ attributes, span }) => ({
    message: attributes['exception.message'],
    place: attributes['code.file.path']?.split('node_modules/').at(-1),
    fatal: attributes['failure.fatal'] === true || isMarked(span),
  }));
}

const like = (text) => (text instanceof RegExp ? expect.stringMatching(text) : text);

/** What `failuresIn` gives for a failure with that cause and place. */
export const failure = (message, place, { fatal = false } = {}) => ({
  message: like(message),
  place: like(place),
  fatal,
});

/** The place of an error that has no frame of the application, and that nobody logs as an error. */
export const NO_PLACE = undefined;

/** @param main - The application's script, from `node_modules`. */
export async function launch(main, { cwd, port, node = process.execPath, args = [], env = {} }) {
  const receiver = await startReceiver();
  const script = join(INSTALLS.applications, 'node_modules', main);
  const child = spawn(node, ['--require', './stock-register.cjs', ...FLAG, script, ...args], {
    cwd,
    // Nothing is inherited, since a proxy or a database named there would be used.
    env: {
      HOME: cwd,
      NODE_ENV: 'production',
      OTEL_EXPORTER_OTLP_ENDPOINT: receiver.env.OTEL_EXPORTER_OTLP_ENDPOINT,
      OTEL_EXPORTER_OTLP_PROTOCOL: receiver.env.OTEL_EXPORTER_OTLP_PROTOCOL,
      OTEL_BSP_SCHEDULE_DELAY: '20',
      ...env,
    },
    timeout: 110_000,
    killSignal: 'SIGKILL',
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => {
      output += text;
    });
  const ended = once(child, 'close').then(async ([code]) => {
    await receiver.close();
    return { code, output, failures: failuresIn(receiver.spans()) };
  });
  const requested = new Set();

  return {
    ended,
    spans: receiver.spans,
    /** The failures that none of the requests has given. */
    otherFailures: () =>
      failuresIn(receiver.spans().filter(({ traceId }) => !requested.has(traceId))),
    /** Waits until the port is open. Verdaccio prints its address before that. */
    ready: () =>
      until(async () => {
        const socket = connect(port, '127.0.0.1');
        await once(socket, 'connect').catch(() => expect.fail(`It does not listen:\n${output}`));
        socket.destroy();
      }),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
    /** Makes a request in a trace of its own, and waits for its span, which leaves after its failures. */
    async request(line, { body = undefined, headers = {} } = {}) {
      const [method, path] = line.split(' ');
      const [traceId, parent] = [16, 8].map((size) => randomBytes(size).toString('hex'));
      requested.add(traceId);
      const response = await fetch(`http://127.0.0.1:${port}${path}`, {
        method,
        body: typeof body === 'object' ? JSON.stringify(body) : body,
        headers: {
          traceparent: `00-${traceId}-${parent}-01`,
          ...(body && { 'content-type': 'application/json' }),
          ...headers,
        },
      });
      const text = await response.text();
      const spans = await until(() => {
        const all = receiver.spans().filter((span) => span.traceId === traceId);
        expect(all.map(({ parentSpanId }) => parentSpanId)).toContain(parent);
        return all;
      });
      return { status: response.status, text, spans, failures: failuresIn(spans) };
    },
  };
}
