import { isError, quietly, readText } from '../base/values.js';
import { nowhere } from '../describe/reading.js';
import { toError } from '../error/panic-error.js';
import { type Handover, readError } from '../trace/recorder.js';
import { thrownValueOf } from '../tree/state.js';
import type { Visit } from '../tree/walk.js';
import type { TrackedSpan } from './tracked-span.js';

/** One call that recorded an error on a span: ours, or an instrumentation's `recordException`. */
export interface SpanRecord extends Handover {
  readonly tracked: TrackedSpan;
  readonly by: 'us' | 'others';
  /** Epoch milliseconds. */
  readonly time: number;
  /** The event that the SDK makes of a string or a copy, which is all that is known of that. */
  readonly text?: Record<string, string> | undefined;
}

/** A record that is made on a span now. */
export function spanRecordOf(
  { tree, verdict, layers, context, event, handled }: Handover,
  tracked: TrackedSpan,
  by: SpanRecord['by'],
  text?: Record<string, string>,
): SpanRecord {
  return { tree, verdict, layers, context, event, handled, tracked, by, text, time: Date.now() };
}

/** Reads what was given to `recordException`. */
export function recordOfException(tracked: TrackedSpan, thrown: unknown): SpanRecord {
  const { tree, verdict, layers, context } = readError(toError(thrown, nowhere), tracked.context);
  const text = isError(thrown) ? undefined : eventOfText(thrown);
  return spanRecordOf(
    { tree, verdict, layers, context, event: true, handled: false },
    tracked,
    'others',
    text,
  );
}

/** What the errors from `visit` up to the top of its tree say, as others might have copied it. */
export function messagesAbove(visit: Visit): string[] {
  const messages: string[] = [];
  for (let above: Visit | undefined = visit; above && messages.length < 8; above = above.parent) {
    const thrown = thrownValueOf(above.value);
    // Express gives `String(thrown)` of anything but an Error.
    const texts = [readText(thrown, 'message'), !isError(thrown) && quietly(() => String(thrown))];
    for (const text of texts) if (text) messages.push(text);
  }
  return messages;
}

/** What a string or a copy says. pg gives a fixed text, and the real message only as the status. */
export function messagesOfText({ text, tracked }: SpanRecord): string[] {
  return [text?.['exception.message'], tracked.span.status.message].filter(
    (said) => !!said,
  ) as string[];
}

function eventOfText(thrown: unknown): Record<string, string> | undefined {
  if (typeof thrown === 'string') return { 'exception.message': thrown };
  const fields = {
    'exception.type': readText(thrown, 'code') ?? readText(thrown, 'name'),
    'exception.message': readText(thrown, 'message'),
    'exception.stacktrace': readText(thrown, 'stack'),
  };
  const given = Object.entries(fields).filter(([, value]) => value);
  return given.length > 0 ? (Object.fromEntries(given) as Record<string, string>) : undefined;
}
