import { type Outcome, settings } from '../base/settings.js';
import { nameOf } from '../base/values.js';
import { type Call, isCrash } from '../failure/call.js';
import { saysCancelled } from '../tree/cancellation.js';
import { subjectAt, type Visit, walkBounded } from '../tree/walk.js';
import { isListed, isSignal } from './no-failure.js';

/** What an error means, and which parts of it are failures. */
export interface Verdict {
  readonly outcome: Outcome;
  /** The error itself or, of an aggregate, the members that are failures. */
  readonly failures: readonly Visit[];
  /** Who decided, if not the default rule. */
  readonly by?: 'user' | 'rule' | undefined;
}

/**
 * Asks the user's `classify`, then applies the rules. An aggregate is a failure if any of its members is.
 */
export function classify(
  top: Visit,
  { presumed, context, by: recorder }: Pick<Call, 'presumed' | 'context' | 'by'>,
): Verdict {
  if (isCrash(presumed)) return { outcome: 'failure', failures: [top], by: 'user' };
  let by: Verdict['by'];
  const failures: Visit[] = [];
  let otherwise: Outcome = 'expected';
  const pending = [top];
  for (let visit = pending.pop(); visit; visit = pending.pop()) {
    const subject = subjectAt(visit);
    const answer = askUser(visit, subject);
    const isExpected =
      !answer &&
      (isListed(visit, subject, context) ||
        (recorder !== 'us' && isSignal(subject.thrown, context)));
    if (answer || isExpected) by = answer ? 'user' : 'rule';
    const outcome = answer ?? (isExpected ? 'expected' : presumed);
    const isGroup = subject.children[0]?.link === 'member' && !hasFurtherCause(visit);
    if (!outcome && isGroup) {
      for (const member of subject.children) pending.push(member);
      continue;
    }
    const final = outcome ?? (isCancellation(subject) ? 'cancelled' : 'failure');
    if (final === 'failure') failures.push(visit);
    else if (final === 'cancelled') otherwise = final;
  }
  return { outcome: failures.length > 0 ? 'failure' : otherwise, failures, by };
}

/** Asks about the wrapper first, then about what it wraps, so that `instanceof` works in the hook. */
function askUser(visit: Visit, subject: Visit): Outcome | undefined {
  const hook = settings().classify;
  if (!hook) return undefined;
  const answer = hook(visit.thrown);
  return answer ?? (subject === visit ? undefined : hook(subject.thrown));
}

function hasFurtherCause(top: Visit): boolean {
  for (let visit = top; visit.children[0]?.link === 'wrapped'; visit = visit.children[0]) {
    if (visit.children[1]) return true;
  }
  return false;
}

function isCancellation({ value, thrown }: Visit): boolean {
  return saysCancelled(thrown) && !walkBounded(value).some(isTimeout);
}

function isTimeout({ state, thrown }: Visit): boolean {
  return !state?.wrapped && nameOf(thrown) === 'TimeoutError';
}
