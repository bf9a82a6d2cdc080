import { fstatSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { allOf, override } from '../../base/override.js';
import { quietly } from '../../base/values.js';
import { process } from '../process.js';
import { MAX_TEXT } from './entry-contents.js';
import type { CaptureHook, Listener } from './hook.js';

/**
 * An entry that is an error, or has a stack, has one of these near its start. A key such as `"error":` is none.
 * The search can skip as many characters as the shortest has.
 */
const CLUE =
  /rror(?!":)|ERR[^a-z]|atal|ATAL|FTL[^a-z]|xcep|[Cc]rit|CRIT|MERG|LERT|VERE|ANIC| {2}at |:[56]0[,}]/;
const SEARCHED_FOR_A_CLUE = 256;
const STREAMS = [
  [1, 'stdout'],
  [2, 'stderr'],
] as const;

/**
 * What is written to stdout and stderr. The `write` of their classes is wrapped, and not their own: pino writes
 * elsewhere if it finds the two to differ, and what another wrapper masks or swallows must not be seen.
 */
export const outputHook: CaptureHook = {
  capture: 'output',
  listen(listener) {
    const prototypes = new Set(STREAMS.map(([descriptor, name]) => prototypeOf(descriptor, name)));
    return allOf(
      [...prototypes].map((prototype) =>
        override(
          prototype,
          'write',
          (write) =>
            function (this: unknown, ...args) {
              if (isStdio(this as object)) look(args[0], listener);
              return write.apply(this, args);
            },
        ),
      ),
    );
  },
};

/** Node makes these streams when they are first asked for, and that changes a pipe for all who share it. */
function prototypeOf(descriptor: number, name: 'stdout' | 'stderr'): object {
  const stats = isMainThread ? quietly(() => fstatSync(descriptor)) : undefined;
  const isTerminal = (): boolean => process.getBuiltinModule('tty').isatty(descriptor);
  const isSocket =
    stats && (stats.isFIFO() || stats.isSocket() || (stats.isCharacterDevice() && isTerminal()));
  return isSocket
    ? process.getBuiltinModule('net').Socket.prototype
    : Object.getPrototypeOf(process[name]);
}

function isStdio(stream: { _isStdio?: boolean }): boolean {
  return isMainThread
    ? stream?._isStdio === true
    : stream === process.stdout || stream === process.stderr;
}

/** A `Buffer` comes from a file, a socket or another process, so it is data that the program passes on. */
function look(chunk: unknown, listener: Listener): void {
  if (typeof chunk === 'string') {
    const start = chunk.length > SEARCHED_FOR_A_CLUE ? chunk.slice(0, SEARCHED_FOR_A_CLUE) : chunk;
    if (CLUE.test(start)) listener.printed(chunk);
  } else if (chunk instanceof Uint8Array && !Buffer.isBuffer(chunk)) {
    const textOf = (length: number): string =>
      Buffer.from(chunk.buffer, chunk.byteOffset, Math.min(chunk.length, length)).toString();
    if (chunk.length > 0 && CLUE.test(textOf(SEARCHED_FOR_A_CLUE)))
      listener.printed(textOf(MAX_TEXT));
  }
}
