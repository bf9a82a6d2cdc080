import {
  type Boundary,
  type Shared,
  type SourceFrames,
  STACK_FROM_TEXT,
  shared,
} from '../base/between-copies.js';
import { detached } from '../base/detached.js';
import { type ActiveSettings, settings } from '../base/settings.js';
import { isError, quietly, read } from '../base/values.js';
import { guarded } from '../guard/diagnostics.js';
import { FrameCache } from './frame-cache.js';
import {
  type Caller,
  type Frame,
  isOfApplication,
  packageOf,
  parseFrame,
  siteOf,
} from './frame-text.js';
import { withoutHeader } from './stack-text.js';
import { type CapturedStack, stateOf } from './state.js';

/** The frames of one stack, and what they say. Equal stacks share one object. */
export interface Frames extends SourceFrames {
  /** The frames as the engine wrote them. */
  readonly raw: string;
  /** What has read them through source maps, if anything has. */
  readonly reader: Shared['frames']['read'];
  /** The setting under which they were read. */
  readonly appPackages: ActiveSettings['appPackages'];
  /** If none is the application's: the first in a package, and its name in a fingerprint. */
  readonly inPackage?: { readonly place: Caller; readonly site: string } | undefined;
  /** Whether the error was made while its module loaded, as a sentinel is. */
  readonly atModuleLoad: boolean;
  /** The text as it is written out, and the settings under which it is. */
  shown?: { readonly text: string; readonly under: ActiveSettings; readonly limit: number };
}

const NO_FRAMES: Frames = {
  text: '',
  raw: '',
  reader: undefined,
  appPackages: undefined,
  site: undefined,
  atModuleLoad: false,
};
const MODULE_LOADER = /ModuleJob|Module\._compile|_execModule|ModuleEvaluator|__webpack_require__/;
const MAX_FRAMES_PARSED = 32;
const MAX_CACHED_STACK = 32_768;

// A stack that is logged as a text is not read through maps, and often follows the error that has it.
const mappedFrames = /* @__PURE__ */ new FrameCache<Frames>();
const plainFrames = /* @__PURE__ */ new FrameCache<Frames>();

/** The place for what reads frames through source maps. The flag fills it. */
export const frameReading: () => Shared['frames'] = /* @__PURE__ */ shared('frames', () => ({}));

/** Captures the stack above `boundary`, without formatting it. */
export function captureStack(boundary: Boundary, target: object = {}): CapturedStack {
  const capture = read(Error, 'captureStackTrace');
  if (typeof capture !== 'function') return new Error();
  quietly(() => capture(target, boundary));
  return target;
}

/** The frames that an error holds itself, not those of what it wraps. `isOurs` says that we have captured them. */
export function framesOf(error: unknown, isOurs = false): Frames {
  const source = holderOfStack(error);
  const raw = rawFramesIn(source);
  if (!raw) return NO_FRAMES;
  // A plain object may have come from anywhere, and so must not decide which files are read.
  const isText = !!read(source, STACK_FROM_TEXT);
  const isOfThisProcess = (source !== error || isError(source) || isOurs) && !isText;
  const reader = isOfThisProcess
    ? frameReading().read
    : isText
      ? frameReading().readText
      : undefined;
  if (raw.length > MAX_CACHED_STACK) return inspect(raw, reader);
  const cache = isOfThisProcess && reader ? mappedFrames : plainFrames;
  const known = cache.get(raw);
  const isCurrent =
    known && known.reader === reader && known.appPackages === settings().appPackages;
  return isCurrent ? known : cache.add(inspect(detached(raw), reader));
}

/** Whether frames show where in the application this particular failure happened. */
export function areUseful(frames: Frames): boolean {
  return frames.site !== undefined && !frames.atModuleLoad;
}

/** The top frame of a captured stack. */
export function callerOf(captured: CapturedStack | undefined): Caller | undefined {
  const frame = captured && parseFrame(framesOf(captured, true).text.split('\n', 1)[0] ?? '');
  return frame && { function: frame.function, file: frame.file, line: frame.line };
}

/** An error's `stack` frames: those of the error it wraps, then those captured on the way up. */
export function stackFramesOf(error: Error): string {
  let frames = '';
  for (let link: Error | undefined = error; link; link = stateOf(link)?.wrapped) {
    frames = joinFrames(rawFramesIn(holderOfStack(link)), frames);
  }
  return frames;
}

/** Puts the frames that a wrapper captured after those of the error it wraps. */
export function joinFrames(inner: string, outer: string): string {
  return inner && outer ? `${inner}\n  Wrapped:\n${outer}` : inner || outer;
}

function holderOfStack(error: unknown): unknown {
  const state = stateOf(error);
  return state ? state.captured : error;
}

function rawFramesIn(holder: unknown): string {
  const stack = read(holder, 'stack');
  return typeof stack === 'string' ? withoutHeader(stack, holder) : '';
}

function inspect(raw: string, reader: Frames['reader']): Frames {
  const lines = raw.split('\n', MAX_FRAMES_PARSED).filter((line) => !line.includes('processTicks'));
  const atModuleLoad = MODULE_LOADER.test(lines[1] ?? '');
  const first = (fits: (frame: Frame) => boolean): Frame | undefined =>
    lines.map(parseFrame).find((frame) => frame && fits(frame));
  const asWritten = (): SourceFrames => {
    const own = first(isOfApplication);
    return { text: raw, site: own && siteOf(own) };
  };
  const frames = (reader && guarded('reading a source map', () => reader(raw))) || asWritten();
  const place = frames.site === undefined ? first(isOfAnotherPackage) : undefined;
  const inPackage = place && { place, site: `${packageOf(place.file)}|${siteOf(place)}` };
  return { ...frames, raw, reader, appPackages: settings().appPackages, inPackage, atModuleLoad };
}

/** Our wrappers and those of instrumentations only pass a call on. */
function isOfAnotherPackage({ file }: Frame): boolean {
  const name = packageOf(file);
  return name !== undefined && name !== 'otel-errors' && !name.startsWith('@opentelemetry/');
}
