import type { Exception, Span, TimeInput } from '@opentelemetry/api';
import { SpanStatusCode } from '../../base/api.js';
import { quietly } from '../../base/values.js';
import { limitOf } from '../../trace/span-limits.js';
import { EventChanges } from '../spans/event-changes.js';
import type { SdkEvent, SdkSpan } from '../spans/sdk-types.js';
import { SpanCopy } from '../spans/span-copy.js';
import { SpanNode } from './span-node.js';

/** A span, and the changes to what is exported of it. The SDK's own span is never changed. */
export abstract class EditableSpan extends SpanNode {
  /** Whether the processors behind ours have had its `onEnding`. */
  wasShownEnding = false;
  /** A status message that we have written, and that need not be redacted again. */
  cleanMessage: string | undefined;
  /** The events that we have written, which are redacted already. */
  ownEvents: readonly SdkEvent[] | undefined;
  /** A span that has `ended` may wait, and can still be changed. */
  #stage: 'open' | 'ended' | 'passed on' = 'open';
  readonly #stockRecordException: Span['recordException'] = this.span.recordException;
  #copy: SpanCopy | undefined;
  /** The copy is not kept, and the SDK's span may be red for an error that was no failure. */
  #wentOutRed: boolean | undefined;
  #eventChanges: EventChanges | undefined;

  get isOpen(): boolean {
    return this.#stage === 'open';
  }

  /** Whether it has ended, and what is exported of it can still be changed. */
  get isHeld(): boolean {
    return this.#stage === 'ended';
  }

  /** Whether we made it, to carry a record that its parent cannot. */
  get isShort(): boolean {
    return this.span instanceof SpanCopy;
  }

  get isRed(): boolean {
    return this.#wentOutRed ?? this.current.status.code === SpanStatusCode.ERROR;
  }

  /** How many more events it can take without pushing one of its own out. */
  get roomForEvents(): number {
    return (
      limitOf(this.span, 'eventCountLimit') -
      this.span.events.length -
      (this.#eventChanges?.growth ?? 0)
    );
  }

  get lastEvent(): SdkEvent | undefined {
    return this.span.events.at(-1);
  }

  /** The span as it stands to be exported. */
  get current(): SdkSpan {
    return this.#copy ?? this.span;
  }

  /** Has the SDK make its event of an error, which ours will replace. Gives that event, if it is kept. */
  addStockEvent(thrown: Exception, time: TimeInput | undefined): SdkEvent | undefined {
    const { span } = this;
    const before = eventCountOf(span);
    if (span.isRecording()) quietly(() => this.#stockRecordException.call(span, thrown, time));
    if (eventCountOf(span) === before) return undefined;
    this.changeEvents().replace(this.lastEvent);
    return this.lastEvent;
  }

  /** The changes to its events, which are made when it is passed on. */
  changeEvents(): EventChanges {
    this.#eventChanges ??= new EventChanges(this.span);
    return this.#eventChanges;
  }

  /** The copy that is passed on in place of the span, which must have ended. */
  edit(): SpanCopy {
    this.#copy ??= this.span instanceof SpanCopy ? this.span : new SpanCopy(this.span);
    return this.#copy;
  }

  /** Puts our events in place of the SDK's. */
  settleEvents(): void {
    this.ownEvents = this.#eventChanges?.applyTo(this.edit());
    this.#eventChanges = undefined;
  }

  /** Gives the span its own `recordException` back. */
  unwatch(): void {
    this.span.recordException = this.#stockRecordException;
  }

  /** Notes that the span has ended. */
  end(): void {
    this.#stage = 'ended';
  }

  /** Gives the span as it is exported, and lets go of the rest. The spans beneath may keep this one for long. */
  close(): SdkSpan {
    const { current } = this;
    if (this.#copy) this.#copy.ended = true;
    this.#wentOutRed = this.isRed;
    this.#stage = 'passed on';
    this.#copy = this.ownEvents = undefined;
    this.forgetScope();
    return current;
  }
}

function eventCountOf({ events, droppedEventsCount }: SdkSpan): number {
  return events.length + droppedEventsCount;
}
