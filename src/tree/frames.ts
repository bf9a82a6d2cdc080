import { recent } from '../base/recent.js';
import { quietly, read, readText } from '../base/values.js';
import { type CapturedStack, stateOf } from './state.js';

/** A public function of ours. A captured stack starts at its caller. */
export type Boundary =
  ((...args: never[]) => unknown) | (abstract new (...args: never[]) => unknown);

/** A place in the code. */
export interface Caller {
  /** The function's name, if it has one. */
  function: string | undefined;
  /** The file's path, or its URL if it is not a local file. */
  file: string;
  /** The line, counted from 1. */
  line: number;
}

/** The frames of one stack, and what they say. Equal stacks share one object. */
export interface Frames {
  readonly text: string;
  /** The first function and file of the application's own, named alike in every build and install. */
  readonly site: string | undefined;
  /** Whether the error was made while its module loaded, as a sentinel is. */
  readonly atModuleLoad: boolean;
  /** The text as it is written out, and the settings under which it is. */
  shown?: { readonly under: object; readonly text: string };
}

const NO_FRAMES: Frames = { text: '', site: undefined, atModuleLoad: false };
const V8_FRAME = /^\s*at (?:async )?(?:(.*?) \()?(.+?):(\d+):\d+\)?$/;
const GECKO_FRAME = /^([^@\s]*)@(.+?):(\d+):\d+$/;
const NOT_APPLICATION = /^(node|ext|native)\b|[\\/]node_modules[\\/]/;
const MODULE_LOADER = /ModuleJob|Module\._compile|_execModule|ModuleEvaluator|__webpack_require__/;
const MAX_FRAME_LENGTH = 1024;
const MAX_FRAMES_PARSED = 32;
const MAX_CACHED_STACK = 8192;

// Parsing and redacting a stack would be most of the cost of a record. Stacks are looked up by
// length, since comparing one is far cheaper than hashing it.
const knownFrames = /* @__PURE__ */ recent(
  (frames: Frames, text: string) => frames.text === text,
  inspect,
);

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
  const stack = stackOf(source);
  if (typeof stack !== 'string') return NO_FRAMES;
  const text = withoutHeader(stack, source);
  if (!text) return NO_FRAMES;
  return stack.length > MAX_CACHED_STACK ? inspect(text) : knownFrames(text.length, text);
}

/** Whether frames show where in the application this particular failure happened. */
export function areUseful(frames: Frames): boolean {
  return frames.site !== undefined && !frames.atModuleLoad;
}

/** The top frame of a captured stack. */
export function callerOf(captured: CapturedStack | undefined): Caller | undefined {
  return captured && parseFrame(framesOf(captured).text.split('\n', 1)[0] ?? '');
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

/** Through `read`, which sees every key, the engine takes a slow way to this property. */
function stackOf(source: CapturedStack | undefined): unknown {
  try {
    return source?.stack;
  } catch {
    return undefined;
  }
}

function withoutHeader(stack: string, error: unknown): string {
  // The name and message are skipped whole, since they may hold lines that look like frames.
  const name = readText(error, 'name') ?? '';
  const message = readText(error, 'message') ?? '';
  const afterName = stack.indexOf(': ', stack.startsWith(name) ? name.length : 0) + 2;
  const afterMessage =
    message && stack.startsWith(message, afterName) ? afterName + message.length : 0;
  const start = stack.indexOf('\n    at ', afterMessage);
  if (start >= 0) return stack.slice(start + 1);
  const [firstLine = ''] = stack.slice(0, MAX_FRAME_LENGTH).split('\n', 1);
  return GECKO_FRAME.test(firstLine) ? stack.trimEnd() : '';
}

function inspect(text: string): Frames {
  const lines = text
    .split('\n', MAX_FRAMES_PARSED)
    .filter((line) => !line.includes('processTicks'));
  const own = lines.map(parseFrame).find((frame) => frame && !NOT_APPLICATION.test(frame.file));
  return {
    text,
    site:
      own &&
      `${own.function?.replace(/.*\.|<anonymous>|\d+$/g, '') ?? ''}|${own.file.replace(/.*[\\/]/, '').replace(/[.?].*/, '')}`,
    atModuleLoad: MODULE_LOADER.test(lines[1] ?? ''),
  };
}

function parseFrame(line: string): Caller | undefined {
  const match = line.length <= MAX_FRAME_LENGTH && (V8_FRAME.exec(line) ?? GECKO_FRAME.exec(line));
  if (!match) return undefined;
  const [, name, location = '', number] = match;
  const path = location.replace(/^file:\/\/(\/(?=\w:))?/, '');
  const file = path === location ? path : (quietly(() => decodeURI(path)) ?? path);
  return { function: name || undefined, file, line: Number(number) };
}
