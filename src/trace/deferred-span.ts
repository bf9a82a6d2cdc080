import type {
  Attributes,
  AttributeValue,
  Context,
  Exception,
  Link,
  Span,
  SpanContext,
  SpanStatus,
  TimeInput,
} from '@opentelemetry/api';
import { INVALID_SPAN_CONTEXT, SpanStatusCode, trace } from '../base/api.js';
import { OLDER_PROCESSOR, START_FOR_REAL, WATCHED } from '../base/between-copies.js';
import { read } from '../base/values.js';
import { type WatchedSpan, watchedOf } from '../failure/watched.js';
import { idsOf } from '../guard/contexts.js';
import { guarded } from '../guard/diagnostics.js';
import { isRecording, startSpan } from './spans.js';

/** As many as the SDK keeps of attributes, events and links together. */
const MAX_HELD_WRITES = 384;

/**
 * Stands in for a span that is wanted only if its operation fails. It holds what is written to it,
 * and starts the real span, back-dated, at the first failure. Until then it has its parent's ids,
 * so that spans started under it are never orphans.
 */
export class DeferredSpan implements Span {
  readonly #startTime = Date.now();
  readonly #name: string;
  readonly #attributes: Attributes;
  readonly #parent: Context;
  #held: ((span: Span) => void)[] | undefined;
  #real: Span | undefined;
  #ended = false;

  constructor(name: string, attributes: Attributes, parent: Context) {
    this.#name = name;
    this.#attributes = attributes;
    this.#parent = parent;
  }

  /** As the SDK's span has it. */
  get attributes(): unknown {
    return read(this.#real, 'attributes');
  }

  get _spanLimits(): unknown {
    return read(this.#real, '_spanLimits');
  }

  get [WATCHED](): WatchedSpan | undefined {
    return watchedOf(this.#real ?? trace.getSpan(this.#parent));
  }

  get [OLDER_PROCESSOR](): unknown {
    return read(this.#real ?? trace.getSpan(this.#parent), OLDER_PROCESSOR);
  }

  [START_FOR_REAL](): void {
    if (this.#real || this.#ended) return;
    const options = { attributes: this.#attributes, startTime: new Date(this.#startTime) };
    const real = startSpan(this.#name, options, this.#parent);
    this.#real = real;
    for (const write of this.#held ?? []) guarded('a span', () => write(real));
    this.#held = undefined;
  }

  spanContext(): SpanContext {
    return this.#real?.spanContext() ?? idsOf(this.#parent) ?? INVALID_SPAN_CONTEXT;
  }

  isRecording(): boolean {
    return !this.#ended && isRecording(this.#real ?? trace.getSpan(this.#parent));
  }

  setAttribute(key: string, value: AttributeValue): this {
    return this.#write((span) => span.setAttribute(key, value));
  }

  setAttributes(attributes: Attributes): this {
    return this.#write((span) => span.setAttributes(attributes));
  }

  addEvent(name: string, second?: Attributes | TimeInput, third?: TimeInput): this {
    const secondIsTime =
      typeof second === 'number' || second instanceof Date || Array.isArray(second);
    const time = third ?? (secondIsTime ? undefined : new Date());
    return this.#write((span) => span.addEvent(name, second, time));
  }

  addLink(link: Link): this {
    return this.#write((span) => span.addLink(link));
  }

  addLinks(links: Link[]): this {
    return this.#write((span) => span.addLinks(links));
  }

  updateName(name: string): this {
    return this.#write((span) => span.updateName(name));
  }

  setStatus(status: SpanStatus): this {
    if (status.code === SpanStatusCode.ERROR) this[START_FOR_REAL]();
    return this.#write((span) => span.setStatus(status));
  }

  recordException(exception: Exception, time?: TimeInput): void {
    this[START_FOR_REAL]();
    this.#write((span) => span.recordException(exception, time));
  }

  end(time?: TimeInput): void {
    if (!this.#ended) this.#real?.end(time);
    this.#ended = true;
    this.#held = undefined;
  }

  #write(write: (span: Span) => void): this {
    if (this.#real) write(this.#real);
    else if (!this.#ended) {
      this.#held ??= [];
      if (this.#held.length < MAX_HELD_WRITES) this.#held.push(write);
    }
    return this;
  }
}
