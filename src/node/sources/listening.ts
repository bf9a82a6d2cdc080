import type { SharedFront } from '../../base/between-copies.js';
import { logCall, muted } from '../../base/log-call.js';
import { allOf, override } from '../../base/override.js';
import { guarded } from '../../guard/diagnostics.js';
import type { Capture } from '../options.js';
import { bunyanSource } from './bunyan.js';
import { channelsSource } from './channels.js';
import { consoleSource } from './console.js';
import { contentsOf, messageIn } from './entry-contents.js';
import { nestSource } from './nest.js';
import { pinoSource } from './pino.js';
import type { Listener, LogEntry, Source } from './source.js';
import { winstonSource } from './winston.js';

const SOURCES: readonly Source[] = [
  consoleSource,
  pinoSource,
  winstonSource,
  bunyanSource,
  nestSource,
  channelsSource,
];

type Front = Pick<SharedFront, 'hear' | 'hearLine'>;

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
  // Reading an entry runs the user's getters and hooks, and what those log is no failure.
  const hear = (tell: (to: Front) => void): void => {
    const to = logCall().muted === 0 && front();
    if (to) guarded('reading a log entry', () => muted(() => tell(to)));
  };
  const listener: Listener = {
    wantsAllLevels,
    logged: (entry) => hear((to) => tellOfEntry(entry, to, wantsAllLevels)),
    thrown: (error) =>
      hear((to) => to.hear({ by: 'framework', error, isStackText: false, message: undefined })),
  };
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

function tellOfEntry(
  { level, isError, parts, fields = [] }: LogEntry,
  to: Front,
  keepsLines: boolean,
): void {
  const message = messageIn(parts);
  const given = logCall().error;
  const { errors, stack, isNoise } = contentsOf(
    !isError ? [] : given === undefined ? [...parts, ...fields] : [given],
  );
  if (isNoise) return;
  for (const error of errors) to.hear({ by: 'logger', error, isStackText: false, message });
  if (stack && errors.length === 0)
    to.hear({ by: 'logger', error: stack, isStackText: true, message });
  const isComplaint = isError && !stack && errors.length === 0;
  if (message && (isComplaint || keepsLines)) to.hearLine({ level, message, isComplaint });
}
