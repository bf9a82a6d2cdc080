import type { Limits } from '../base/settings.js';
import { rootCauseAt, type Tree, type Visit } from '../tree/walk.js';

/** One error as it is shown, with any wrappers of ours folded into it. */
export interface OutlinedError {
  /** The outermost wrapper, whose message is the fullest, or else the subject. */
  readonly top: Visit;
  readonly wrappers: Visit[];
  readonly subject: Visit;
  /** What hangs from it beside the chain: members, a suppressed error, a wrapper's own cause. */
  readonly branches: Chain[];
  /** How many causes were cut out just above it. */
  omittedAbove: number;
  omittedBranches: number;
}

/** An error and its causes, outermost first. */
export type Chain = OutlinedError[];

const MAX_NESTING = 16;

/** The part of a tree that is written out. It always has the outermost error and the root cause. */
export function outlineOf(tree: Tree, { causes, members }: Limits): Chain {
  const root = rootCauseAt(tree[0]);
  let room = (causes + 1) * (members + 1);
  let shown = 0;
  let rootShown = false;

  const chainFrom = (start: Visit, nesting: number): Chain => {
    const chain = shorten(chainBeneath(start), causes + 1);
    room -= chain.length;
    shown += chain.length;
    for (const outlined of chain) {
      rootShown ||= outlined.subject === root;
      for (const branch of branchesOf(outlined)) {
        const fits = room > 0 && outlined.branches.length < members && nesting < MAX_NESTING;
        if (fits) outlined.branches.push(chainFrom(branch, nesting + 1));
        else outlined.omittedBranches++;
      }
    }
    return chain;
  };

  const chain = chainFrom(tree[0], 0);
  if (!rootShown) {
    const omittedAbove = tree.filter((visit) => !visit.state?.wrapped).length - shown - 1;
    chain.push({ ...(chainBeneath(root)[0] as OutlinedError), omittedAbove });
  }
  return chain;
}

/** The first and last of a list, `limit` in all. */
export function bothEnds<T>(list: T[], limit: number): T[] {
  const head = Math.ceil(limit / 2);
  return list.length <= limit
    ? list
    : [...list.slice(0, head), ...list.slice(list.length - limit + head)];
}

function chainBeneath(start: Visit): Chain {
  const chain: Chain = [];
  let wrappers: Visit[] = [];
  for (let visit: Visit | undefined = start; visit; ) {
    const next: Visit | undefined = visit.children[0];
    if (next?.link === 'wrapped') wrappers.push(visit);
    else {
      const top = wrappers[0] ?? visit;
      chain.push({
        top,
        wrappers,
        subject: visit,
        branches: [],
        omittedAbove: 0,
        omittedBranches: 0,
      });
      wrappers = [];
    }
    visit = next?.link === 'wrapped' || next?.link === 'cause' ? next : undefined;
  }
  return chain;
}

function shorten(chain: Chain, limit: number): Chain {
  const kept = bothEnds(chain, limit);
  if (kept !== chain)
    (kept[Math.ceil(limit / 2)] as OutlinedError).omittedAbove = chain.length - limit;
  return kept;
}

function branchesOf({ wrappers, subject }: OutlinedError): Visit[] {
  const branches: Visit[] = [];
  for (const { children } of wrappers) if (children[1]) branches.push(children[1]);
  return branches.concat(subject.children.slice(subject.children[0]?.link === 'cause' ? 1 : 0));
}
