import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { process } from '../process.js';
import { type Destination, monotonicNow, type ThreadData } from './thread/messages.js';
import { obstacleToThread, THREAD_LIMITS } from './thread-start.js';
import { THREAD_TEXT } from './thread-text.js';

/** Sends requests while the event loop of this thread stands still. */
export interface Sender {
  /** Milliseconds, on the clock of the deadlines. */
  now(): number;
  /** Whether it has turned out that nothing can be sent. */
  readonly isBroken: boolean;
  send(destination: number, body: Uint8Array): void;
  /** How many requests for a destination have neither arrived nor failed. */
  unfinished(destination: number): number;
  /** Blocks until a request has finished since the last wait, or until a time. */
  wait(until: number): void;
}

/** Sends from another thread, which starts with the first request. */
export class ThreadSender implements Sender {
  readonly now = monotonicNow;
  readonly #destinations: readonly Destination[];
  readonly #counts: Int32Array;
  #running: { readonly thread: Worker; readonly port: ThreadData['port'] } | undefined;
  #obstacle: string | undefined;
  #finished = 0;

  constructor(destinations: readonly Destination[]) {
    this.#destinations = destinations;
    const bytes = (destinations.length + 1) * Int32Array.BYTES_PER_ELEMENT;
    this.#counts = new Int32Array(new SharedArrayBuffer(bytes));
  }

  get isBroken(): boolean {
    return this.#obstacle !== undefined;
  }

  send(destination: number, body: Uint8Array): void {
    try {
      if (!this.#running) this.#obstacle ??= obstacleToThread();
      if (this.isBroken) return;
      this.#running ??= this.#start();
    } catch (thrown) {
      this.#obstacle = String(thrown);
      return;
    }
    Atomics.add(this.#counts, destination, 1);
    this.#running.port.postMessage({ destination, body });
  }

  unfinished(destination: number): number {
    return Atomics.load(this.#counts, destination);
  }

  wait(until: number): void {
    const total = this.#destinations.length;
    Atomics.wait(this.#counts, total, this.#finished, until - this.now());
    this.#finished = Atomics.load(this.#counts, total);
  }

  /** Ends the thread, and gives the first thing that went wrong in it. */
  stop(): string | undefined {
    const trouble = this.#running && receiveMessageOnPort(this.#running.port)?.message;
    this.#running?.port.close();
    void this.#running?.thread.terminate();
    return this.#obstacle ?? trouble;
  }

  #start(): { thread: Worker; port: ThreadData['port'] } {
    const { port1, port2: port } = new MessageChannel();
    const destinations = this.#destinations;
    const isSecure = destinations.some(({ endpoint }) => endpoint.url.startsWith('https'));
    const authorities = isSecure ? trustedAuthorities() : undefined;
    const workerData: ThreadData = { destinations, authorities, counts: this.#counts, port };
    // With the flags of this process, the thread would load the SDK again.
    const { NODE_OPTIONS: _, ...env } = process.env;
    const thread = new Worker(THREAD_TEXT, {
      eval: true,
      execArgv: [],
      env,
      stdout: true,
      stderr: true,
      resourceLimits: THREAD_LIMITS,
      workerData,
      transferList: [port],
    });
    thread.on('error', () => {}).unref();
    return { thread, port: port1 };
  }
}

function trustedAuthorities(): string[] | undefined {
  const tls = process.getBuiltinModule('node:tls') as { getCACertificates?(): string[] };
  return tls.getCACertificates?.();
}
