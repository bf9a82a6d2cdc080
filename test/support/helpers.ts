import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { logFields, recordAndWrap, report, serialize, toProblem } from 'otel-errors';
import { onTestFinished } from 'vitest';
import { forgetSpans, onlyEvent, plainSpan, spans } from './tracing.js';

export const raise = (value) => {
  throw value;
};

/** What `fn` throws. */
export function caught(fn) {
  try {
    fn();
  } catch (thrown) {
    return thrown;
  }
  throw new Error('nothing was thrown');
}

/** What `promise` rejects with. */
export const rejection = (promise) =>
  promise.then(
    () => raise(new Error('nothing was rejected')),
    (thrown) => thrown,
  );

/** The attributes of the one event that recording `thrown` in a fresh span writes. */
export function eventFor(thrown, options = {}) {
  forgetSpans();
  plainSpan('work', () => recordAndWrap(thrown, options));
  return onlyEvent();
}

/** Everything that the library writes about `thrown`, as one text. */
export function everyOutput(thrown, options = {}) {
  forgetSpans();
  const error = plainSpan('work', () => recordAndWrap(thrown, options));
  const written = spans().map(({ status, attributes, events }) => ({ status, attributes, events }));
  return JSON.stringify([
    written,
    logFields(error),
    report(error),
    serialize(error),
    toProblem(error),
  ]);
}

/** Serves `handler` on loopback until the test ends, and gives its URL. */
export async function serve(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** A loopback port on which nothing listens. */
export async function closedPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Runs a program of `test/programs` against the built package, and parses the JSON it prints. */
export async function runProgram(file, { flags = [], args = [], env = {} } = {}) {
  const { stdout } = await promisify(execFile)(
    process.execPath,
    [...flags, `test/programs/${file}`, ...args],
    { env: { ...process.env, ...env }, maxBuffer: 1e8 },
  );
  return JSON.parse(stdout);
}

/** An error with `length` causes, the last of which says `root`. */
export function chainOf(length, link = (cause, at) => new Error(`level ${at}`, { cause })) {
  let error = new Error('root');
  for (let at = 0; at < length; at++) error = link(error, at);
  return error;
}
