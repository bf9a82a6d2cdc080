import { relative } from 'node:path';

import { styleText } from 'node:util';
import { type Attributes, type HrTime, SpanStatusCode } from '@opentelemetry/api';
import type { ReadableSpan } from '@opentelemetry/sdk-trace-base';

/** Whether the terminal wants colour. */
export const color = process.stdout.isTTY === true && !process.env.NO_COLOR;

const MAX_QUIET_CHILDREN = 6;
const NOT_A_PROPERTY = /^(exception\.|failure\.|error\.type|baggage\.|operation\.|server\.|code\.)/;

const paint = (style: 'red' | 'green' | 'yellow' | 'dim' | 'bold', text: string): string =>
  color ? styleText(style, text) : text;
const millis = ([seconds, nanos]: HrTime): number => seconds * 1e3 + nanos / 1e6;
const hasFailed = (span: ReadableSpan): boolean => span.status.code === SpanStatusCode.ERROR;

/** Draws a span and all beneath it as a tree. */
export function drawTrace(root: ReadableSpan, spans: ReadableSpan[]): string {
  return linesOf(root, spans).join('\n');
}

function linesOf(span: ReadableSpan, spans: ReadableSpan[]): string[] {
  const children = spans
    .filter((child) => child.parentSpanContext?.spanId === span.spanContext().spanId)
    .sort((a, b) => millis(a.startTime) - millis(b.startTime));
  const shown = children.length > MAX_QUIET_CHILDREN ? oneOfEachFault(children) : children;
  const blocks = shown.map((child) => linesOf(child, spans));
  if (shown.length < children.length)
    blocks.push([paint('dim', `${children.length - shown.length} more spans`)]);

  const gutter = blocks.length > 0 ? '│ ' : '  ';
  return [
    headline(span),
    ...detailsOf(span).map((line) => gutter + line),
    ...blocks.flatMap((block, at) => {
      const [first, rest] = at === blocks.length - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
      return block.map((line, row) => (row === 0 ? first : rest) + line);
    }),
  ];
}

function oneOfEachFault(spans: ReadableSpan[]): ReadableSpan[] {
  const failed = spans.filter(hasFailed);
  const faultOf = (span: ReadableSpan): unknown => span.attributes['failure.fingerprint'];
  return failed.filter((span) => span === failed.find((other) => faultOf(other) === faultOf(span)));
}

function headline(span: ReadableSpan): string {
  const outcome = span.attributes['operation.outcome'];
  const mark = hasFailed(span)
    ? paint('red', '✗')
    : outcome
      ? paint('yellow', '○')
      : paint('green', '✓');
  const note = outcome ?? span.attributes['error.type'] ?? '';
  return `${mark} ${paint('bold', span.name)}  ${paint('dim', `${millis(span.duration).toFixed(1)} ms`)}  ${note}`.trimEnd();
}

function detailsOf(span: ReadableSpan): string[] {
  const events = span.events.filter(({ name }) => name === 'exception');
  if (events.length > 0) return events.flatMap(({ attributes = {} }) => eventLines(attributes));
  const groups = span.attributes['batch.failure_groups'] as string[] | undefined;
  return row('failures', groups?.join('\n'));
}

function row(label: string, value: unknown): string[] {
  const lines = value ? String(value).split('\n') : [];
  return lines.map((line, at) => `${paint('dim', (at ? '' : label).padEnd(11))}${line}`);
}

function eventLines(event: Attributes): string[] {
  const file = event['code.file.path'];
  const cause = event['failure.root_cause.message'];
  const causeIsNews = cause && !String(event['exception.message']).endsWith(String(cause));
  return [
    ...row('exception', paint('red', `${event['exception.type']}: ${event['exception.message']}`)),
    ...row('cause', causeIsNews && cause),
    ...row('at', file && `${relative('', `${file}`)}:${event['code.line.number']}`),
    ...row('', event['failure.source']),
    ...row(
      'properties',
      pairs(event, (key) => !NOT_A_PROPERTY.test(key)),
    ),
    ...row('hint', event['failure.hint']),
    ...row(
      'baggage',
      pairs(event, (key) => key.startsWith('baggage.')),
    ),
  ];
}

function pairs(attributes: Attributes, wanted: (key: string) => boolean): string {
  return Object.entries(attributes)
    .filter(([key]) => wanted(key))
    .map(([key, value]) => `${key.replace(/^baggage\./, '')}=${value}`)
    .join('  ');
}
