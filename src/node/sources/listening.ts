import { muted } from '../../base/log-call.js';
import { allOf, override } from '../../base/override.js';
import { guarded } from '../../guard/diagnostics.js';
import type { Capture } from '../options.js';
import { bunyanSource } from './bunyan.js';
import { channelsSource } from './channels.js';
import { consoleSource } from './console.js';
import { EntryListener } from './entry-listener.js';
import type { Front } from './entry-reading.js';
import { nestSource } from './nest.js';
import { pinoSource } from './pino.js';
import type { Source } from './source.js';
import { winstonSource } from './winston.js';

const SOURCES: readonly Source[] = [
  consoleSource,
  pinoSource,
  winstonSource,
  bunyanSource,
  nestSource,
  channelsSource,
];

/**
 * Starts the sources that `capture` names, and hands what they hear to the processor.
 *
 * @param front - Gives the processor, as long as there is one.
 * @returns A function that stops them.
 */
export function listenToSources(
  capture: readonly Capture[],
  wantsAllLevels: boolean,
  front: () => Front | undefined,
): () => void {
  const listener = new EntryListener(wantsAllLevels, front);
  const wanted = SOURCES.filter((source) => capture.includes(source.capture));
  return allOf(
    wanted.map((source) => guarded('listening for errors', () => source.listen(listener))),
  );
}

/** Has all that goes through a logger of `diag` passed over. Gives a function that undoes this. */
export function muteDiag(logger: object): () => void {
  const levels = ['error', 'warn', 'info', 'debug', 'verbose'];
  return allOf(
    levels.map((level) =>
      override(
        logger,
        level,
        (log) =>
          function (this: unknown, ...args) {
            return muted(() => log.apply(this, args));
          },
      ),
    ),
  );
}
