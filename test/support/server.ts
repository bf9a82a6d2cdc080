// Runs `otel-errors serve` and `dev` in processes of their own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { linesOf, messagesOf } from './otlp-files.js';

const COMMAND = resolve('dist/esm/cli/main.js');

/** Waits until `check` throws no more. */
export const eventually = (check) => vi.waitFor(check, { timeout: 40_000, interval: 50 });

/** A folder that is removed after the test. */
export function newFolder() {
  const folder = mkdtempSync(`${tmpdir()}/otel-errors-data-`);
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts the command in a heap of 256 MB. It is stopped after the test. */
export function startCommand(args, { env = {}, cwd = undefined } = {}) {
  const child = spawn(process.execPath, ['--max-old-space-size=256', COMMAND, ...args], {
    env: { ...process.env, ...env },
    cwd,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return ended;
  };
  onTestFinished(() => stop());
  return { child, output, ended, stop };
}

/** Starts a server on free ports, and waits until it listens. */
export async function startServer(flags, { data = newFolder(), env = {} } = {}) {
  const running = startCommand(
    ['serve', '--port', '0', '--interval', '0.1s', '--data', data, ...flags],
    { env },
  );
  await Promise.race([
    once(running.child.stdout, 'data'),
    running.ended.then(({ stderr }) => Promise.reject(new Error(stderr))),
  ]);
  const [url] = running.output.stdout.match(/http:\/\/[\d.]+:\d+/);
  const receiver = /ENDPOINT=(\S+)\./.exec(running.output.stdout)?.[1];
  const post = (to, body, headers = {}) =>
    fetch(to, {
      method: 'POST',
      body,
      headers: { 'content-type': 'application/json', ...headers },
    });
  return {
    ...running,
    url,
    receiver,
    data,
    get: async (path) => (await fetch(url + path)).json(),
    setStatus: (fingerprint, change) =>
      post(`${url}/api/faults/${fingerprint}/status`, JSON.stringify(change)),
    export: (body, headers, signal = 'traces') => post(`${receiver}/v1/${signal}`, body, headers),
  };
}

/** A request that has failed with a fault, as `messagesOf` takes it. */
export const failing = (fingerprint, { event = {}, ...span } = {}) => ({
  red: true,
  events: [
    {
      'exception.type': 'Error',
      'exception.message': `broken ${fingerprint}`,
      'failure.fingerprint': fingerprint,
      ...event,
    },
  ],
  ...span,
});

/** Some traces as lines of a file. */
export const linesWith = (traces) => linesOf(traces.flatMap((top) => messagesOf(top)));

/** Some traces as the body of one export. */
export const exportOf = (traces) =>
  JSON.stringify({
    resourceSpans: traces
      .flatMap((top) => messagesOf(top))
      .flatMap(({ resourceSpans = [] }) => resourceSpans),
  });
