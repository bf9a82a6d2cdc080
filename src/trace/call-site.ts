import type { Boundary } from '../base/between-copies.js';
import { historyOf } from '../failure/history.js';
import { idsOf } from '../guard/contexts.js';
import { areUseful, captureStack, framesOf } from '../tree/frames.js';
import type { ErrorState } from '../tree/state.js';
import { framesAt, subjectAt, type Tree } from '../tree/walk.js';

/** Whether nothing yet shows where in the application this failure happened. */
export function lacksFrames(tree: Tree): boolean {
  const subject = subjectAt(tree[0]);
  for (let above = subject.parent; above; above = above.parent) {
    if (above.state?.captured) return false;
  }
  const madeOutside =
    subject.state && !idsOf(subject.state.context) && idsOf(tree[0].state?.context);
  return !!madeOutside || !!historyOf(subject) || !areUseful(framesAt(subject));
}

/** Gives the wrapper of a record the stack of the call that records it. */
export function captureCallSite(state: ErrorState, boundary: Boundary): void {
  const captured = captureStack(boundary);
  // After an `await`, the stack may hold nothing but our own frames.
  if (framesOf(captured).site) state.captured = captured;
}
