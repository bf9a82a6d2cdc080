import { type ActiveSettings, settings } from '../base/settings.js';
import { clean } from '../base/text.js';
import { type Frames, joinFrames } from '../error/stack.js';
import { framesAt, rootCauseAt, type Tree, type Visit } from '../error/walk.js';
import { type Fields, fieldsOf, messageAt, typeAt } from './identity.js';
import { type Chain, type Entry, outlineOf } from './outline.js';

/** One error of a tree as clean text, or a mark for errors that were cut out. */
export interface Section {
  readonly depth: number;
  /** How it relates to the error above, such as `Caused by: `, or the whole of a mark. */
  readonly label: string;
  readonly error?: {
    readonly type: string;
    readonly message: string;
    readonly fields: Fields | undefined;
    readonly frames: string;
    readonly isRootCause: boolean;
  };
}

const cleanedFrames = /* @__PURE__ */ new WeakMap<
  Frames,
  { under: ActiveSettings; text: string }
>();

/** The errors that are shown of a tree, in reading order. */
export function sectionsOf(tree: Tree): Section[] {
  const root = rootCauseAt(tree[0]);
  const sections: Section[] = [];
  const mark = (depth: number, count: number, what: string): void => {
    if (count > 0) sections.push({ depth, label: `…[truncated ${count} ${what}]` });
  };
  const addChain = (chain: Chain, depth: number, firstLabel: string): void => {
    const furtherCauses: Chain[] = [];
    for (const [at, entry] of chain.entries()) {
      mark(depth, entry.omittedAbove, 'causes');
      sections.push({ depth, label: at ? 'Caused by: ' : firstLabel, error: show(entry, root) });
      let number = 0;
      for (const branch of entry.branches) {
        const link = branch[0]?.top.link;
        if (link === 'cause') furtherCauses.push(branch);
        else
          addChain(branch, depth + 1, link === 'member' ? `Member ${++number}: ` : 'Suppressed: ');
      }
      mark(depth + 1, entry.omittedBranches, 'members');
    }
    for (const cause of furtherCauses.reverse()) addChain(cause, depth, 'Caused by: ');
  };
  addChain(outlineOf(tree), 0, '');
  return sections;
}

/** The frames of one error as they are shown. */
export function cleanFramesAt(visit: Visit): string {
  const frames = framesAt(visit);
  if (!frames.text) return '';
  const under = settings();
  const known = cleanedFrames.get(frames);
  // The user's rule may know of new secrets by now.
  if (known?.under === under && !under.scrub) return known.text;
  const text = clean(frames.text, under.limits.stack);
  cleanedFrames.set(frames, { under, text });
  return text;
}

function show({ top, wrappers, subject }: Entry, root: Visit): NonNullable<Section['error']> {
  // Wrappers capture a stack only while none has, so one is the most there is to show.
  const capturing = wrappers.findLast((wrapper) => wrapper.state?.captured);
  const message = messageAt(top);
  const own = subject.repeated ? '    (shown above)' : cleanFramesAt(subject);
  return {
    type: typeAt(subject),
    message,
    fields: unsaid(fieldsOf(subject.value), message),
    frames: joinFrames(own, capturing ? cleanFramesAt(capturing) : ''),
    isRootCause: subject === root,
  };
}

/** The fields that add to a message. Node's own messages already spell most of theirs out. */
function unsaid(fields: Fields | undefined, message: string): Fields | undefined {
  if (!fields) return undefined;
  const news = Object.entries(fields).filter(([key, value]) =>
    key === 'errno' ? !fields.code : String(value).length < 3 || !message.includes(String(value)),
  );
  return news.length > 0 ? Object.fromEntries(news) : undefined;
}
