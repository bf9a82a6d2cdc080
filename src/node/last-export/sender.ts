// Sends requests from another thread, while this one stands still.

import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { warn } from '../../guard/diagnostics.js';
import { redactSecrets } from '../../redact/redact.js';
import { SENDER_THREAD } from './sender-thread.js';

/** Where and how an exporter sends. It is plain data, for another thread. */
export interface Endpoint {
  readonly protocol: 'http' | 'grpc';
  readonly url: string;
  readonly headers: object;
  readonly gzip: boolean;
  /** The options of the connection, such as those of TLS. */
  readonly connection: object;
}

/** The requests for one endpoint, the most urgent first. */
export interface Delivery {
  readonly endpoint: Endpoint;
  readonly bodies: readonly Uint8Array[];
}

/** Whether this process can start such a thread while it exits. */
export function canSendSynchronously(): boolean {
  const { permission, versions } = process as {
    permission?: { has(scope: string): boolean };
  } & typeof process;
  return !versions.bun && !versions.deno && permission?.has('worker') !== false;
}

/** Blocks until all is sent, has failed, or `millis` have passed. Trouble goes to `diag`. */
export function sendSynchronously(deliveries: readonly Delivery[], millis: number): void {
  const done = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const { port1: troubles, port2: port } = new MessageChannel();
  const deadline = performance.now() + millis;
  // With the flags of this process, the thread would load the SDK again.
  const { NODE_OPTIONS: _, ...env } = process.env;
  const thread = new Worker(SENDER_THREAD, {
    ...{ eval: true, execArgv: [], env, stdout: true, stderr: true },
    ...{ workerData: { deliveries, done, port }, transferList: [port] },
  });
  thread.on('error', () => {}).unref();
  if (Atomics.wait(done, 0, 0, deadline - performance.now()) === 'timed-out')
    warn('the last export was given up, as the collector did not answer in time');
  const trouble = receiveMessageOnPort(troubles)?.message;
  if (trouble) warn(`the last export failed: ${redactSecrets(trouble)}`);
  void thread.terminate();
}
