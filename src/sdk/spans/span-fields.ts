type Fields = Record<PropertyKey, unknown>;

let alreadyCopied: ReadonlySet<string> | undefined;

/**
 * Gives the copy of a span the fields that it does not have yet: the SDK's private ones, and whatever
 * other processors keep there. A method that was replaced on the span, as `recordException` is, stays out.
 */
export function copyOtherFields(span: object, copy: object): void {
  const [from, to] = [span as Fields, copy as Fields];
  // The loop would find these too, but a field that is copied by its name costs a tenth.
  to._spanContext = from._spanContext;
  to._spanLimits = from._spanLimits;
  to._spanProcessor = from._spanProcessor;
  to._ended = from._ended;
  to._duration = from._duration;
  to._attributesCount = from._attributesCount;
  to._attributeValueLengthLimit = from._attributeValueLengthLimit;
  to._droppedAttributesCount = from._droppedAttributesCount;
  to._droppedEventsCount = from._droppedEventsCount;
  to._droppedLinksCount = from._droppedLinksCount;
  to._performanceStartTime = from._performanceStartTime;
  to._performanceOffset = from._performanceOffset;
  to._startTimeProvided = from._startTimeProvided;
  to._recordEndMetrics = from._recordEndMetrics;

  alreadyCopied ??= new Set([
    ...Object.keys(to),
    ...Object.getOwnPropertyNames(Object.getPrototypeOf(to)),
  ]);
  for (const key in from)
    if (!alreadyCopied.has(key) && Object.hasOwn(from, key)) to[key] = from[key];
  for (const key of Object.getOwnPropertySymbols(from)) to[key] = from[key];
}
