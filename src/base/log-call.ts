import { type Shared, shared } from './between-copies.js';

/** How the capture hooks are to treat the log call that is running. */
export const logCall: () => Shared['logCall'] = /* @__PURE__ */ shared('logCall', () => ({
  muted: 0,
  error: undefined,
}));

/** Runs code whose logging is not captured, since that could set off a loop. */
export function muted<T>(run: () => T): T {
  const call = logCall();
  call.muted++;
  try {
    return run();
  } finally {
    call.muted--;
  }
}

/** Runs a log call that is given only a copy or a text of an error, and gives the capture hooks the error itself. */
export function loggingError<T>(error: unknown, run: () => T): T {
  const call = logCall();
  const outer = call.error;
  call.error = error;
  try {
    return run();
  } finally {
    call.error = outer;
  }
}
