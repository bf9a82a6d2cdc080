import type { ReleaseStep, SharedFront } from '../../base/between-copies.js';

/** The steps in which a front passes everything on. */
export function stepsOf(front: SharedFront): Iterable<ReleaseStep> {
  if (front.releaseInSteps) return front.releaseInSteps();
  void front.release(true, true);
  return [];
}

/** Several releases as one, so that none ends open spans while another still holds a failure. */
export function* byUrgency(releases: readonly Iterable<ReleaseStep>[]): Iterable<ReleaseStep> {
  const all = releases.map((steps) => steps[Symbol.iterator]());
  const firsts = all.map((steps): ReleaseStep | undefined => steps.next().value);
  yield { done: 'fatal failure', fatal: firsts.find((first) => first?.fatal)?.fatal };
  for (const steps of all) yield* whileDone(steps, 'some failures');
  yield { done: 'all failures' };
  for (const steps of all) yield* whileDone(steps, 'some open spans');
}

/** Takes steps up to the first of another kind, which is taken too. */
function* whileDone(
  steps: Iterator<ReleaseStep>,
  kind: ReleaseStep['done'],
): Iterable<ReleaseStep> {
  for (let step = steps.next().value; step?.done === kind; step = steps.next().value) yield step;
}
