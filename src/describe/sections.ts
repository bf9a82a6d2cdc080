import { type ActiveSettings, settings } from '../base/settings.js';
import { clean, cut } from '../base/text.js';
import { type Frames, joinFrames } from '../error/stack.js';
import { isPanic } from '../error/state.js';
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

const MIN_SECTION = 160;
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

/** The fields of an error as a suffix for its first line. */
export function fieldsText(fields: Fields | undefined): string {
  return fields ? ` ${JSON.stringify(fields)}` : '';
}

/** The whole tree as one stack trace. */
export function stackTraceOf(sections: readonly Section[]): string {
  const limit = settings().limits.stack;
  const texts = sections.map(({ depth, label, error }) => {
    const head = error ? `${error.type}: ${error.message}${fieldsText(error.fields)}` : '';
    const text = label + head + (error?.frames ? `\n${error.frames}` : '');
    return depth ? text.replace(/^/gm, '  '.repeat(depth)) : text;
  });
  return joinWithin(limit, texts, sections);
}

/** Joins the texts of sections. Past the limit they share the room, and the root cause stays. */
export function joinWithin(limit: number, all: string[], sections: readonly Section[]): string {
  const whole = all.join('\n');
  if (whole.length <= limit) return whole;

  let texts = all;
  const most = Math.max(3, Math.floor(limit / MIN_SECTION));
  if (all.length > most) {
    const rootAt = sections.findIndex(({ error }) => error?.isRootCause);
    const root = rootAt < most - 2 ? [] : all.slice(rootAt, rootAt + 1);
    const omitted = `…[truncated ${all.length - (most - 2) - root.length} errors]`;
    texts = [...all.slice(0, most - 2), omitted, ...root];
  }
  const share = fairShare(texts, limit - texts.length);
  return cut(texts.map((text) => cut(text, share)).join('\n'), limit);
}

function show({ top, wrappers, subject }: Entry, root: Visit): NonNullable<Section['error']> {
  // Wrappers capture a stack only while none has, so one is the most there is to show.
  const capturing = wrappers.findLast((wrapper) => wrapper.state?.captured);
  const message = messageAt(top);
  const own = subject.repeated ? '    (shown above)' : cleanFramesAt(subject);
  return {
    type: typeAt(subject),
    message,
    // A panic's message shows the fields already.
    fields: isPanic(subject.value) && !message.endsWith('{}') ? undefined : fieldsOf(subject.value),
    frames: joinFrames(own, capturing ? cleanFramesAt(capturing) : ''),
    isRootCause: subject === root,
  };
}

/** The longest that each text may be, when the short ones leave their room to the others. */
function fairShare(texts: string[], room: number): number {
  const lengths = texts.map((text) => text.length).sort((a, b) => a - b);
  let left = room;
  for (const [at, length] of lengths.entries()) {
    const share = Math.floor(left / (lengths.length - at));
    if (length > share) return Math.max(share, 1);
    left -= length;
  }
  return room;
}
