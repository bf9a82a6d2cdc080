import type { Boundary } from '../base/between-copies.js';
import { setBounded } from '../base/bounded.js';
import { detached } from '../base/detached.js';
import type { ActiveSettings } from '../base/settings.js';
import { quietly, read } from '../base/values.js';
import { type Caller, parseFrame, siteOf } from './frame-text.js';
import { withoutHeader } from './stack-text.js';
import { type CapturedStack, stateOf } from './state.js';

/** The frames of one stack, and what they say. Equal stacks share one object. */
export interface Frames {
  readonly text: string;
  /** The first function and file of the application's own, named alike in every build and install. */
  readonly site: string | undefined;
  /** Whether the error was made while its module loaded, as a sentinel is. */
  readonly atModuleLoad: boolean;
  /** The text as it is written out, and the settings under which it is. */
  shown?: { readonly text: string; readonly under: ActiveSettings };
}

const NO_FRAMES: Frames = { text: '', site: undefined, atModuleLoad: false };
const NOT_APPLICATION = /^(node|ext|native|self-hosted|InternalBytecode)\b|[\\/]node_modules[\\/]/;
const MODULE_LOADER = /ModuleJob|Module\._compile|_execModule|ModuleEvaluator|__webpack_require__/;
const MAX_FRAMES_PARSED = 32;
const MAX_CACHED_STACK = 8192;
const MAX_LENGTHS = 256;
const MAX_OF_A_LENGTH = 4;

// Parsing and redacting a stack would be most of the cost of a record. Stacks are looked up by
// length, since comparing one is far cheaper than hashing it.
const knownFrames = /* @__PURE__ */ new Map<number, Frames[]>();

/** Captures the stack above `boundary`, without formatting it. */
export function captureStack(boundary: Boundary, target: object = {}): CapturedStack {
  const capture = read(Error, 'captureStackTrace');
  if (typeof capture !== 'function') return new Error();
  quietly(() => capture(target, boundary));
  return target;
}

/** The frames that an error holds itself, not those of what it wraps. */
export function framesOf(error: unknown): Frames {
  const state = stateOf(error);
  const source = (state ? state.captured : error) as Error | undefined;
  const stack = read(source, 'stack');
  if (typeof stack !== 'string') return NO_FRAMES;
  const text = withoutHeader(stack, source);
  if (!text) return NO_FRAMES;
  const alike = knownFrames.get(text.length) ?? [];
  for (const known of alike) if (known.text === text) return known;
  const frames = inspect(detached(text));
  if (text.length <= MAX_CACHED_STACK)
    setBounded(knownFrames, text.length, [frames, ...alike].slice(0, MAX_OF_A_LENGTH), MAX_LENGTHS);
  return frames;
}

/** Whether frames show where in the application this particular failure happened. */
export function areUseful(frames: Frames): boolean {
  return frames.site !== undefined && !frames.atModuleLoad;
}

/** The top frame of a captured stack. */
export function callerOf(captured: CapturedStack | undefined): Caller | undefined {
  const frame = captured && parseFrame(framesOf(captured).text.split('\n', 1)[0] ?? '');
  return frame && { function: frame.function, file: frame.file, line: frame.line };
}

/** An error's `stack` frames: those of the error it wraps, then those captured on the way up. */
export function stackFramesOf(error: Error): string {
  let frames = '';
  for (let link: Error | undefined = error; link; link = stateOf(link)?.wrapped) {
    frames = joinFrames(framesOf(link).text, frames);
  }
  return frames;
}

/** Puts the frames that a wrapper captured after those of the error it wraps. */
export function joinFrames(inner: string, outer: string): string {
  return inner && outer ? `${inner}\n  Wrapped:\n${outer}` : inner || outer;
}

function inspect(text: string): Frames {
  const lines = text
    .split('\n', MAX_FRAMES_PARSED)
    .filter((line) => !line.includes('processTicks'));
  const own = lines.map(parseFrame).find((frame) => frame && !NOT_APPLICATION.test(frame.file));
  return { text, site: own && siteOf(own), atModuleLoad: MODULE_LOADER.test(lines[1] ?? '') };
}
