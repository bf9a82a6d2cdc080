// Before SIGINT or SIGTERM kills it, Node puts the terminal and the pipes back as it found them. Once a
// listener has been there, it does so no more.

import { fstatSync, readFileSync } from 'node:fs';
import { quietly, read } from '../../base/values.js';
import { process } from '../process.js';

const STREAMS = ['stdin', 'stdout', 'stderr'] as const;
/** As Linux writes it. */
const NON_BLOCKING = 0o4000;

/** Notes how the standard streams stand now, and gives a function that puts them back so. */
export function noteStdio(): () => void {
  const wasNonBlocking = STREAMS.map((_, descriptor) => isNonBlocking(descriptor));
  return () => {
    // Loading it at the start would slow every start.
    const { isatty } = process.getBuiltinModule('node:tty');
    for (const [descriptor, name] of STREAMS.entries()) {
      quietly(() => {
        if (name === 'stdin' && isatty(descriptor) && process.stdin.isRaw)
          process.stdin.setRawMode(false);
        const stats = fstatSync(descriptor);
        const isPipe = stats.isFIFO() || stats.isSocket();
        if (!isPipe || wasNonBlocking[descriptor] || isNonBlocking(descriptor) === false) return;
        (read(process[name], '_handle') as { setBlocking(is: boolean): void }).setBlocking(true);
      });
    }
  };
}

/** Only Linux tells. */
function isNonBlocking(descriptor: number): boolean | undefined {
  const facts = quietly(() => readFileSync(`/proc/self/fdinfo/${descriptor}`, 'latin1'));
  const flags = facts && /^flags:\t(\d{1,16})/m.exec(facts)?.[1];
  return flags ? (Number.parseInt(flags, 8) & NON_BLOCKING) !== 0 : undefined;
}
