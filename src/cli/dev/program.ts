import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { quietly, rawCodeOf } from '../../base/values.js';
import { messageOf } from '../../tree/message.js';
import { log } from '../log.js';

/** How a program has ended. */
export interface Ending {
  readonly code: number | null;
  readonly signal: NodeJS.Signals | null;
}

const SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'];
/** A terminal sends these to the program too. A second one would make many a program skip its clean-up. */
const FROM_KEYS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGQUIT'];
/** As a shell has them. */
const CODES = { notFound: 127, notRunnable: 126 };

/** Runs a program on our own input and output, and passes signals on to it. */
export async function runProgram(
  [name, ...args]: readonly [string, ...string[]],
  env: NodeJS.ProcessEnv,
): Promise<Ending> {
  // On Windows, npm and the tools it installs are batch files.
  const child = spawn(name, args, { env, stdio: 'inherit', shell: process.platform === 'win32' });
  const isAtTerminal = hasTerminal();
  const pass = (signal: NodeJS.Signals): void => {
    if (!isAtTerminal || !FROM_KEYS.includes(signal)) child.kill(signal);
  };
  for (const signal of SIGNALS) process.on(signal, pass);
  try {
    const [code, signal] = (await once(child, 'exit')) as [Ending['code'], Ending['signal']];
    return { code, signal };
  } catch (thrown) {
    const isMissing = rawCodeOf(thrown) === 'ENOENT';
    log(`cannot run "${name}": ${isMissing ? 'there is no such program' : messageOf(thrown)}`);
    return { code: isMissing ? CODES.notFound : CODES.notRunnable, signal: null };
  } finally {
    for (const signal of SIGNALS) process.off(signal, pass);
  }
}

function hasTerminal(): boolean {
  if (process.platform === 'win32') return true;
  const descriptor = quietly(() => openSync('/dev/tty', 'r'));
  if (descriptor !== undefined) closeSync(descriptor);
  return descriptor !== undefined;
}
