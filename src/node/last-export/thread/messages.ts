// What passes between the thread that is ending and the one that sends. All of it is plain data.

import type { MessagePort } from 'node:worker_threads';

/** Where and how an exporter sends. */
export interface Endpoint {
  readonly protocol: 'http' | 'grpc';
  readonly url: string;
  readonly headers: object;
  readonly gzip: boolean;
  /** The options of the connection, such as those of TLS. */
  readonly connection: object;
}

/** An endpoint, and until when it may be tried. */
export interface Destination {
  readonly endpoint: Endpoint;
  /** By `monotonicNow`. */
  readonly deadline: number;
}

/** What the thread is started with. */
export interface ThreadData {
  readonly destinations: readonly Destination[];
  /** The authorities that the process trusts, where Node lets a program change them. */
  readonly authorities: readonly string[] | undefined;
  /** For each destination, how many requests are unfinished. After those, how many have finished in all. */
  readonly counts: Int32Array;
  /** Requests come in by it, and a text goes out for each that fails. */
  readonly port: MessagePort;
}

/** One serialized request. */
export interface ExportRequest {
  /** Its index among the destinations. */
  readonly destination: number;
  readonly body: Uint8Array;
}

/** Milliseconds on a clock that all threads share, and that a test's fake timers leave alone. */
export function monotonicNow(): number {
  return Number(hrtime() / 1000n) / 1000;
}

const hrtime = process.hrtime.bigint;
