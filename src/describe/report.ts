import { settings } from '../base/settings.js';
import { read } from '../base/values.js';
import { idsOf } from '../guard/contexts.js';
import { moreMark } from '../redact/snapshot.js';
import type { Description } from './description.js';
import type { Section } from './sections.js';
import { fieldsText, joinWithin } from './stack-trace.js';
import { type Paint, painter, printable } from './terminal.js';
import { describeHere } from './views.js';

/** Options of `report`. */
export interface ReportOptions {
  /** Whether to use ANSI colours. Default `false`. */
  color?: boolean | undefined;
}

const FRAME = /^\s*at |^[^@:]*@(.+:\d+:\d+|\[native code\])$/;

/**
 * An error as text for a person: its causes and members with their frames, then hints, properties,
 * baggage and trace id. Control characters in the error's own text are shown as escapes.
 */
export function report(error: unknown, options?: ReportOptions): string {
  const paint = painter(read(options, 'color') === true);
  const description = describeHere(error);
  return [...treeLines(description.sections, paint), '', ...factLines(description, paint)].join(
    '\n',
  );
}

function treeLines(sections: readonly Section[], paint: Paint): string[] {
  const texts = sections.map(sectionText);
  const lines = joinWithin(settings().limits.stack, texts, sections).split('\n');
  return lines.map((line) => paint(/^ *(at |Wrapped:|…)/.test(line) ? 'dim' : 'red', line));
}

/** Every line that a user's text begins stands behind a `|`, so none can pass for one of ours. */
function sectionText({ depth, label, error }: Section): string {
  const lines = [label];
  if (error) {
    const [first = '', ...rest] = error.message.split(/\r?\n/).map(printable);
    const type = /^[\w$.]+$/.test(error.type) ? error.type : JSON.stringify(error.type);
    lines[0] += `${printable(type)}: ${first}${printable(fieldsText(error.fields))}`;
    for (const line of rest) lines.push(`  | ${line}`);
    for (const line of error.frames ? error.frames.split('\n') : []) {
      const text = printable(line.trim());
      if (line === '  Wrapped:') lines.push(line);
      else
        lines.push(FRAME.test(line) || text === '(shown above)' ? `    ${text}` : `    | ${text}`);
    }
  }
  return lines.map((line) => '  '.repeat(depth) + line).join('\n');
}

function sourceLines({ place, excerpt }: Description, paint: Paint): string[] {
  const code = excerpt?.();
  if (!place || !code) return [];
  const lines = code.split('\n').map((line) => `  ${printable(line)}`);
  return [`${paint('cyan', 'Source:')} ${printable(`${place.file}:${place.line}`)}`, ...lines];
}

function factLines(description: Description, paint: Paint): string[] {
  const { hint, caller, properties, baggage, droppedBaggage } = description;
  const ids = idsOf(description.context);
  const fact = (name: string, text: string): string =>
    `${paint('cyan', `${name}:`)} ${printable(text)}`;
  const table = (name: string, values: object, dropped: number): string[] => {
    const rows = Object.entries(values).map(([key, value]) => {
      const shownKey = /^[\w.-]+$/.test(key) ? key : JSON.stringify(key);
      return `  ${printable(`${shownKey} = ${JSON.stringify(value)}`)}`;
    });
    if (dropped) rows.push(`  ${moreMark(dropped)}`);
    return rows.length > 0 ? [paint('cyan', `${name}:`), ...rows] : [];
  };
  return [
    ...sourceLines(description, paint),
    ...(hint?.split('\n') ?? []).map((line) => paint('yellow', `Hint: ${printable(line)}`)),
    ...table('Details', description.details ?? {}, 0),
    ...table('Properties', properties.values, properties.dropped),
    ...table('Baggage', baggage, droppedBaggage),
    ...(caller
      ? [fact('Caller', `${caller.function ?? '<anonymous>'} (${caller.file}:${caller.line})`)]
      : []),
    ...(ids ? [fact('Trace', `${ids.traceId} (span ${ids.spanId})`)] : []),
    fact('Fingerprint', description.fingerprint),
  ];
}
