// The stack of the statement that logs an error.

import { readText } from '../../base/values.js';
import { captureStack, type Frames, framesOf } from '../../tree/frames.js';
import type { CapturedStack } from '../../tree/state.js';

/** A logger's own frames lie between that statement and us. */
const FRAMES_OF_A_LOG_CALL = 64;
/** An application often has a module of its own around its logger. */
const MODULE_OF_A_LOGGER = /[\\/](?:log|logs|logger|logging)(?:[\\/]index)?\.[cm]?[jt]s:/i;

/** Captures the stack, without formatting it. */
export function captureLogCall(): CapturedStack {
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', FRAMES_OF_A_LOG_CALL);
  const captured = captureStack(captureLogCall);
  Reflect.set(Error, 'stackTraceLimit', limit);
  return captured;
}

/** The frames of such a stack, but for those that only pass the entry on. */
export function framesOutsideLoggers(captured: CapturedStack | undefined): Frames {
  const lines = readText(captured, 'stack')?.split('\n') ?? [];
  return framesOf(
    { stack: lines.filter((line) => !MODULE_OF_A_LOGGER.test(line)).join('\n') },
    true,
  );
}
