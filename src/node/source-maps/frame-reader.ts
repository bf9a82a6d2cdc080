// Reads the frames of a stack through the source maps beside the built files. `err.stack` stays as it is.

import type { SourceFrames } from '../../base/between-copies.js';
import { type Hooks, haveSameRules, settings } from '../../base/settings.js';
import { printable } from '../../describe/terminal.js';
import { guarded } from '../../guard/diagnostics.js';
import { type Frame, isOfApplication, parseFrame, siteOf } from '../../tree/frame-text.js';
import { frameReading } from '../../tree/frames.js';
import { mayBeOfApplication } from '../app-packages.js';
import { essenceOf, excerptOf } from './excerpt.js';
import { CodeFiles } from './files.js';
import { declarationOf, functionAround } from './function-name.js';
import { LoadTimes } from './load-times.js';
import type { SourceMap } from './source-map.js';
import type { SourceText } from './source-text.js';

/** A frame as it stands in the source. */
interface SourceFrame extends Frame {
  readonly isOwn: boolean;
  readonly isMapped: boolean;
  /** Gives the text of its file, if that can be had. */
  readonly source: () => SourceText | undefined;
}

const MAX_FRAMES = 64;
const TYPESCRIPT = /\.[cm]?tsx?$/;

/**
 * Has all copies of the library read frames through source maps, from the next failure on.
 *
 * @param sourceLines - How many lines of code are shown on each side of the one that failed.
 * @returns A function that stops this.
 */
export function readFramesFromSource(sourceLines: number): () => void {
  const loadTimes = new LoadTimes();
  const stopWatching = loadTimes.watch();
  const files = new CodeFiles(loadTimes);
  const read = (text: string): SourceFrames =>
    framesInSource(text, (built) => inSource(built, files), sourceLines);
  Object.assign(frameReading(), { read, readText });
  return () => {
    stopWatching();
    if (frameReading().read === read)
      Object.assign(frameReading(), { read: undefined, readText: undefined });
  };
}

function readText(raw: string): SourceFrames {
  const asItIs = (frame: Frame): SourceFrame => ({
    ...frame,
    isOwn: true,
    isMapped: false,
    source: () => undefined,
  });
  return framesInSource(raw, asItIs, 0);
}

function framesInSource(
  raw: string,
  lookUp: (built: Frame) => SourceFrame,
  sourceLines: number,
): SourceFrames {
  let first: SourceFrame | undefined;
  const top = raw.split('\n', MAX_FRAMES);
  const frames = top.map(parseFrame);
  // The main script may be a framework's, as under `next start`, so the user's own files come first.
  const isInstalled = !frames.some((built) => built && isOfApplication(built));
  const isWanted = isInstalled ? mayBeOfApplication : isOfApplication;
  const lines = top.map((line, at) => {
    const built = frames[at];
    const frame = built && isWanted(built) ? lookUp(built) : undefined;
    if (frame?.isOwn) first ??= frame;
    if (!frame?.isMapped) return line;
    const where = `${frame.file}:${frame.line}:${frame.column}`;
    const start = line.includes('at async ') ? '    at async' : '    at';
    return printable(`${start} ${frame.function ? `${frame.function} (${where})` : where}`);
  });
  const text = lines.join('\n') + raw.slice(top.join('\n').length);
  if (!first) return { text, site: undefined };

  const { source, line } = first;
  const site = siteOf(first);
  // A function with no name is told from the others of its file by the line that failed.
  const code = site.startsWith('|') ? source()?.line(line - 1) : undefined;
  return {
    text,
    site: code ? `${site}|${essenceOf(code)}` : site,
    place: { function: first.function, file: first.file, line },
    isInstalled,
    excerpt:
      sourceLines > 0
        ? onceForEachRules(() => excerptOf(source(), line - 1, sourceLines))
        : undefined,
  };
}

function inSource(built: Frame, files: CodeFiles): SourceFrame {
  const { map, text } = files.at(built.file);
  if (!map) return asWritten(built, () => files.at(built.file).text);
  const origin = map.originOf(built.line - 1, built.column - 1);
  // What a map leaves out is the bundler's own code.
  if (!origin) return { ...built, isOwn: false, isMapped: false, source: () => undefined };
  const { path, content, isLibrary } = origin.file;
  const source = (): SourceText | undefined => content ?? files.at(path, built.file).text;
  const written = isLibrary ? undefined : source();
  const name = written ? functionAround(written, origin.line, origin.column) : undefined;
  return {
    function: betterName(built, name ?? (text && declaredName(built, text, map))),
    file: path,
    line: origin.line + 1,
    column: origin.column + 1,
    isOwn: !isLibrary,
    isMapped: true,
    source,
  };
}

/** A frame in TypeScript has been mapped by Node or a loader, which may take a name from its caller. */
function asWritten(frame: Frame, source: SourceFrame['source']): SourceFrame {
  const text = TYPESCRIPT.test(frame.file) ? source() : undefined;
  const name = betterName(frame, text && functionAround(text, frame.line - 1, frame.column - 1));
  return { ...frame, function: name, isOwn: true, isMapped: false, source };
}

/** The engine's name has the class too, so it stays where it agrees with the source. */
function betterName({ function: given }: Frame, written: string | undefined): string | undefined {
  if (written === undefined || written === 'constructor') return given;
  return written && given?.endsWith(`.${written}`) ? given : written || undefined;
}

/** Where there is no source to read, the map has a function's name at its declaration in the built code. */
function declaredName(
  { function: given, line, column }: Frame,
  built: SourceText,
  map: SourceMap,
): string | undefined {
  const name = given?.split('.').at(-1);
  if (!name) return undefined;
  const above = built.slice(0, built.startOf(line - 1));
  const code = above + built.line(line - 1);
  const at = declarationOf(name, code, above.length + column - 1);
  if (at === undefined) return undefined;
  let [declaredOn, startOfLine] = [0, 0];
  for (let end = code.indexOf('\n'); end >= 0 && end < at; end = code.indexOf('\n', end + 1))
    [declaredOn, startOfLine] = [declaredOn + 1, end + 1];
  return map.originOf(declaredOn, at - startOfLine)?.name();
}

/** Remembers a redacted text for as long as the user's rules stand. The user's `scrub` may know more each time. */
function onceForEachRules(make: () => string | undefined): () => string | undefined {
  let known: { readonly text: string | undefined; readonly under: Hooks } | undefined;
  return () => {
    const now = settings();
    if (!known || now.scrub || !haveSameRules(known.under, now))
      known = { text: guarded('reading a source', make), under: now };
    return known.text;
  };
}
