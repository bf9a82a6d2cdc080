// Finds the line at which a failure began, also in the stacks of other languages.

import {
  ATTR_CODE_FILE_PATH,
  ATTR_CODE_LINE_NUMBER,
  ATTR_EXCEPTION_STACKTRACE,
} from '../../../base/attribute-names.js';
import { isOfApplication, MAX_FRAME_LENGTH, parseFrame } from '../../../tree/frame-text.js';
import { type FoundAttributes, textAt } from '../formats/found.js';

interface Language {
  /** Gives the groups `file` and `line`. */
  readonly frame: RegExp;
  /** Tells a frame of the runtime or of a package. */
  readonly foreign: RegExp;
  /** Whether the innermost frame stands last. */
  readonly isReversed?: boolean;
}

const LANGUAGES: Readonly<Record<string, Language>> = {
  Python: {
    frame: /^[ |]{1,32}File "(?<file>[^"]{1,512})", line (?<line>\d{1,9})/,
    foreign:
      /[\\/](?:site-packages|dist-packages|lib[\\/]python[\d.]{0,8})[\\/]|File "(?:<|src\/gevent\/)/,
    isReversed: true,
  },
  Java: {
    frame:
      /^\s{1,16}at [^\s(]{1,512}\((?<file>[\w$]{1,128}\.(?:java|kt|scala|groovy)):(?<line>\d{1,9})\)/,
    foreign:
      /^\s{1,16}at (?:java|javax|jakarta|jdk|sun|com\.sun|kotlinx?|scala|reactor|io\.(?:opentelemetry|netty|grpc)|org\.(?:springframework|apache|hibernate|eclipse|postgresql)|com\.(?:fasterxml|zaxxer|google))\./,
  },
  Go: {
    frame: /^\t(?<file>\S{1,512}\.go):(?<line>\d{1,9})/,
    foreign: /\/pkg\/mod\/|\/vendor\/|@v\d|\/src\/(?:runtime|net|testing|sync)\//,
  },
  '.NET': {
    frame: /\) in (?<file>[^()]{1,512}):line (?<line>\d{1,9})/,
    foreign: /^\s{1,16}at (?:System|Microsoft|Grpc|OpenTelemetry|StackExchange|Npgsql)\./,
  },
};
const LINES_SEARCHED = 512;

/** A failure's place as `file:line`. Without the flag an event has none, and its stack must tell. */
export function placeOf(attributes: FoundAttributes): string | undefined {
  const [file, line] = [
    textAt(attributes, ATTR_CODE_FILE_PATH),
    Number(attributes.get(ATTR_CODE_LINE_NUMBER)),
  ];
  if (file && line) return `${file}:${line}`;
  const lines = linesOf(textAt(attributes, ATTR_EXCEPTION_STACKTRACE) ?? '');
  for (const { frame, foreign, isReversed } of Object.values(LANGUAGES)) {
    const frames = lines.filter((text) => frame.test(text));
    if (frames.length === 0) continue;
    if (isReversed) frames.reverse();
    // Where the application has no frame, that of a package is better than none.
    const groups = frame.exec(
      frames.find((text) => !foreign.test(text)) ?? (frames[0] as string),
    )?.groups;
    return `${groups?.file}:${groups?.line}`;
  }
  for (const text of lines) {
    const frame = /^\s{1,16}at /.test(text) ? parseFrame(text) : undefined;
    if (frame && isOfApplication(frame)) return `${frame.file}:${frame.line}`;
  }
  return undefined;
}

/** Whose frame a line of a stack is, in any of the languages. Gives nothing for a line that is no frame. */
export function ownerOfFrame(text: string): 'application' | 'package' | undefined {
  if (text.length > MAX_FRAME_LENGTH) return undefined;
  const language = Object.values(LANGUAGES).find(({ frame }) => frame.test(text));
  if (language) return language.foreign.test(text) ? 'package' : 'application';
  if (!/^\s{1,64}at /.test(text)) return undefined;
  const frame = parseFrame(text);
  return frame && isOfApplication(frame) ? 'application' : 'package';
}

function linesOf(stack: string): string[] {
  return stack.split('\n', LINES_SEARCHED).filter(({ length }) => length <= MAX_FRAME_LENGTH);
}
