import { memoryLimit } from '../base/heap.js';
import { isError, isObject, quietly, read } from '../base/values.js';
import { type Frames, framesOf } from './frames.js';
import { causeOf, isEmptyCause, membersOf, suppressedPairOf } from './links.js';
import { type ErrorState, stateOf, thrownValueOf, wasAssigned } from './state.js';

/** How an error hangs from the one above it. */
export type Edge = 'wrapped' | 'cause' | 'member' | 'suppressed';

/** One error of a tree. */
export interface Visit {
  readonly value: unknown;
  readonly state: ErrorState | undefined;
  /** What was really thrown: the recovered value of a panic, else the value itself. */
  readonly thrown: unknown;
  readonly link: Edge | undefined;
  readonly parent: Visit | undefined;
  children: readonly Visit[];
  /** Whether the value was met before, through a cycle or a shared cause. It has no children. */
  repeated: boolean;
  /** What has been read of the error so far, kept for the other views of it. */
  frames: Frames | undefined;
  type: string | undefined;
  message: string | undefined;
  shownMessage: string | undefined;
  /** The message with the words that `record` added, if it added any. */
  wordedMessage: string | undefined;
  code: string | undefined;
  fields: Record<string, string | number> | false | undefined;
  /** The number of its row among the known libraries, or -1. */
  libraryRow: number | undefined;
  details: Record<string, string | number> | false | undefined;
}

/** The errors of a tree, depth first and outermost first. The first is the top. */
export type Tree = readonly [Visit, ...Visit[]];

// Getters can invent causes for ever. Stored links are free; these bound the computed ones.
const COMPUTED_LINKS = 250_000;
const COST_OF_INVENTED_LINK = 2500;
const UNCHECKED_VISITS = 64;
const SMALL_TREE = 16;
/** What recording takes for each error of a tree, with room to spare. */
const BYTES_OF_A_VISIT = 2048;
const NO_CHILDREN: readonly Visit[] = [];

/**
 * The one walk of an error tree: iterative, safe against cycles, and guarded in every read.
 *
 * @param enter - Says whether to go beneath an error.
 */
export function walk(top: unknown, enter?: (visit: Visit) => boolean): Tree {
  return walkWith(top, enter, false, Infinity);
}

/** The walk for a record, which leaves out what the heap has no room for. */
export function walkBounded(top: unknown): Tree {
  return walkWith(top, undefined, false, memoryLimit().free / BYTES_OF_A_VISIT);
}

/**
 * `walk`, without the wrappers beneath one that has been recorded. Earlier records have read those, and
 * each span adds one more. The real errors are read again, since they may have changed.
 */
export function walkAbridged(top: unknown): Tree {
  return walkWith(top, undefined, true, memoryLimit().free / BYTES_OF_A_VISIT);
}

/** Whether `walkAbridged` left anything out of a tree. */
export function isAbridged(tree: Tree): boolean {
  return tree.some(({ state, children }) => state?.wrapped && children[0]?.value !== state.wrapped);
}

/** Notes on a wrapper that has been recorded what later walks may leave out beneath it. */
export function abridge({ state, children }: Visit): void {
  if (!state?.wrapped) return;
  let next = children[0];
  while (next && addsOnlyWords(next) && !wasAssigned(next.value as object, 'code'))
    next = next.children[0];
  state.abridged = next?.value;
}

/** Whether an error is a wrapper with no cause of its own. */
export function addsOnlyWords({ state, children }: Visit): boolean {
  return state?.wrapped !== undefined && children.length === 1;
}

function walkWith(
  top: unknown,
  enter: ((visit: Visit) => boolean) | undefined,
  abridged: boolean,
  limit: number,
): Tree {
  const visits: Visit[] = [];
  let seen: Set<unknown> | undefined;
  const pending = [visitOf(top)];
  let allowance = COMPUTED_LINKS;
  for (let visit = pending.pop(); visit; visit = pending.pop()) {
    visits.push(visit);
    if (!isObject(visit.value)) {
      enter?.(visit);
      continue;
    }
    // Most trees are so small that looking through them is cheaper than making a set.
    if (visits.length > SMALL_TREE) seen ??= new Set(visits.slice(0, -1).map(({ value }) => value));
    visit.repeated = seen ? seen.has(visit.value) : isRepeated(visit, visits);
    seen?.add(visit.value);
    if (visit.repeated || enter?.(visit) === false) continue;

    const room = limit - visits.length - pending.length;
    if (room < 1) continue;
    const children = childrenOf(visit, abridged, room);
    if (visits.length > UNCHECKED_VISITS && children.length > 0 && !visit.state) {
      const cost = costOfLinks(visit, children);
      allowance -= cost;
      if (cost && allowance < 0) continue;
    }
    visit.children = children;
    for (let at = children.length - 1; at >= 0; at--) pending.push(children[at] as Visit);
  }
  return visits as unknown as Tree;
}

/** The frames of a visited error, read once. */
export function framesAt(visit: Visit): Frames {
  if (!visit.frames) {
    // A thrown copy of an error, such as parsed JSON, knows better than the place that caught it.
    const own = framesOf(visit.thrown);
    visit.frames = own.text || visit.thrown === visit.value ? own : framesOf(visit.value);
  }
  return visit.frames;
}

/** The error beneath any of our wrappers at `visit`. */
export function subjectAt(visit: Visit): Visit {
  let subject = visit;
  while (subject.children[0]?.link === 'wrapped') subject = subject.children[0];
  return subject;
}

/** The end of the chain of causes. Through an aggregate, it follows the first member. */
export function rootCauseAt(visit: Visit): Visit {
  for (let root = visit; ; ) {
    const next =
      root.children.find((child) => child.link === 'cause' && !child.repeated) ??
      root.children.find((child) => !child.repeated || child.link === 'wrapped');
    if (!next) return root;
    root = next;
  }
}

/** One error, without what lies beneath it. */
export function visitOf(value: unknown, link?: Edge, parent?: Visit): Visit {
  const state = stateOf(value);
  return {
    value,
    state,
    thrown: state ? value : thrownValueOf(value),
    link,
    parent,
    children: NO_CHILDREN,
    repeated: false,
    frames: undefined,
    type: undefined,
    message: undefined,
    shownMessage: undefined,
    wordedMessage: undefined,
    code: undefined,
    fields: undefined,
    libraryRow: undefined,
    details: undefined,
  };
}

function isRepeated(last: Visit, visits: readonly Visit[]): boolean {
  for (const earlier of visits) if (earlier.value === last.value) return earlier !== last;
  return false;
}

function childrenOf(visit: Visit, abridged: boolean, maxMembers: number): Visit[] {
  const children: Visit[] = [];
  const wrapped = visit.state?.wrapped;
  const next = (abridged && visit.state?.abridged) || wrapped;
  if (next) children.push(visitOf(next, 'wrapped', visit));

  const recovered = visit.thrown;
  const source = recovered === visit.value || !isError(recovered) ? recovered : visit.value;
  const cause = causeOf(source);
  if (cause !== undefined && cause !== wrapped && !isEmptyCause(cause))
    children.push(visitOf(cause, 'cause', visit));
  if (wrapped) return children;

  for (const member of membersOf(source, maxMembers))
    children.push(visitOf(member, 'member', visit));
  const pair = suppressedPairOf(source);
  if (pair) children.push(visitOf(pair[0], 'cause', visit), visitOf(pair[1], 'suppressed', visit));
  return children;
}

/** Reads an error's links again: one that differs was invented by a getter or method. */
function costOfLinks(visit: Visit, children: Visit[]): number {
  const again = childrenOf(visit, false, children.length);
  const invented = children.filter((child, at) => !Object.is(child.value, again[at]?.value)).length;
  const stored = ['cause', 'errors', 'suppressed'].some(
    (key) =>
      isObject(quietly(() => Object.getOwnPropertyDescriptor(visit.value, key)?.value)) &&
      typeof read(visit.value, key) !== 'function',
  );
  return invented * COST_OF_INVENTED_LINK + (stored ? 0 : 1);
}
