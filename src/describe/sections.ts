import { haveSameRules, type Limits, settings } from '../base/settings.js';
import { clean } from '../redact/text.js';
import { joinFrames } from '../tree/frames.js';
import { framesAt, rootCauseAt, type Tree, type Visit } from '../tree/walk.js';
import { type Fields, fieldsAt, typeAt, withAssignedFields } from './identity.js';
import { messageAt } from './messages.js';
import { type Chain, type OutlinedError, outlineOf } from './outline.js';
import { cutValues } from './properties.js';

/** One error of a tree as clean text, or a mark for errors that were cut out. */
export interface Section {
  readonly depth: number;
  /** How it relates to the error above, such as `Caused by: `, or the whole of a mark. */
  readonly label: string;
  readonly error?: ShownError;
}

/** What a section says of its error. */
export interface ShownError {
  readonly type: string;
  readonly message: string;
  readonly fields: Fields | undefined;
  readonly frames: string;
  readonly isRootCause: boolean;
}

/** The errors that are shown of a tree, in reading order. */
export function sectionsOf(tree: Tree, limits: Limits): Section[] {
  const root = rootCauseAt(tree[0]);
  const sections: Section[] = [];
  const mark = (depth: number, count: number, what: string): void => {
    if (count > 0) sections.push({ depth, label: `…[truncated ${count} ${what}]` });
  };
  const addChain = (chain: Chain, depth: number, firstLabel: string): void => {
    const furtherCauses: Chain[] = [];
    for (const outlined of chain) {
      mark(depth, outlined.omittedAbove, 'causes');
      sections.push({
        depth,
        label: outlined === chain[0] ? firstLabel : 'Caused by: ',
        error: show(outlined, root, limits),
      });
      let number = 0;
      for (const branch of outlined.branches) {
        const link = branch[0]?.top.link;
        if (link === 'cause') furtherCauses.push(branch);
        else
          addChain(branch, depth + 1, link === 'member' ? `Member ${++number}: ` : 'Suppressed: ');
      }
      mark(depth + 1, outlined.omittedBranches, 'members');
    }
    for (const cause of furtherCauses.reverse()) addChain(cause, depth, 'Caused by: ');
  };
  addChain(outlineOf(tree, limits), 0, '');
  return sections;
}

/** The frames of one error as they are shown. */
export function cleanFramesAt(visit: Visit, limit: number): string {
  const frames = framesAt(visit);
  if (!frames.text) return '';
  const now = settings();
  const { shown } = frames;
  // The user's `scrub` may know of new secrets by now.
  if (shown?.limit === limit && !now.scrub && haveSameRules(shown.under, now)) return shown.text;
  const text = clean(frames.text, limit);
  if (!now.scrub) frames.shown = { text, under: now, limit };
  return text;
}

function show({ top, wrappers, subject }: OutlinedError, root: Visit, limits: Limits): ShownError {
  const message = messageAt(top, limits.message);
  const own = subject.repeated ? '    (shown above)' : cleanFramesAt(subject, limits.stack);
  // Wrappers capture a stack only while none has, so one is the most there is to show.
  const capturing = wrappers.findLast((wrapper) => wrapper.state?.captured);
  return {
    type: typeAt(subject),
    message,
    fields: cutValues(
      unsaid(wrappers.reduceRight(withAssignedFields, fieldsAt(subject)), message),
      limits.value,
    ),
    frames: joinFrames(own, capturing ? cleanFramesAt(capturing, limits.stack) : ''),
    isRootCause: subject === root,
  };
}

/** The fields that add to a message. Node's own messages already spell most of theirs out. */
function unsaid(fields: Fields | undefined, message: string): Fields | undefined {
  if (!fields) return undefined;
  const added = Object.entries(fields).filter(([key, value]) =>
    key === 'errno' ? !fields.code : String(value).length < 3 || !message.includes(String(value)),
  );
  return added.length > 0 ? Object.fromEntries(added) : undefined;
}
