// The program of the thread that sends the last export. The build turns it into a text, since only that
// survives an application's bundler and minifier.

import { setTimeout as sleep } from 'node:timers/promises';
import { workerData } from 'node:worker_threads';
import { type ExportRequest, monotonicNow, type ThreadData } from './messages.js';
import { RequestQueue } from './request-queue.js';
import { transportOf } from './transports.js';

const { destinations, authorities, counts, port } = workerData as ThreadData;
const clock = { now: monotonicNow, sleep };
const queues: RequestQueue[] = [];

/** The authorities of a thread are its own, and it starts without the flags of its process. */
function trustAuthorities(wanted: readonly string[]): void {
  const tls = process.getBuiltinModule('node:tls') as {
    getCACertificates?(): string[];
    setDefaultCACertificates?(certificates: readonly string[]): void;
  };
  if (tls.getCACertificates?.().join() !== wanted.join()) tls.setDefaultCACertificates?.(wanted);
}

async function send({ destination, body }: ExportRequest): Promise<string | undefined> {
  const { endpoint, deadline } = destinations[destination] as ThreadData['destinations'][0];
  if (authorities && queues.length === 0) trustAuthorities(authorities);
  queues[destination] ??= new RequestQueue(transportOf(endpoint), deadline, clock);
  return queues[destination].add(body);
}

port.on('message', async (request: ExportRequest) => {
  const trouble = await send(request).catch(String);
  if (trouble) port.postMessage(trouble);
  Atomics.sub(counts, request.destination, 1);
  Atomics.add(counts, destinations.length, 1);
  Atomics.notify(counts, destinations.length);
});
// The thread must live on to count the other requests.
process.on('uncaughtException', (error) => port.postMessage(String(error)));
