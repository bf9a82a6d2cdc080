type Fields = Record<PropertyKey, unknown>;

let ownMembers: ReadonlySet<string> | undefined;

/**
 * Gives the copy of a span the fields that it does not have yet: the SDK's private ones, and whatever
 * other processors keep there. A method that was replaced on the span, as `recordException` is, stays out.
 */
export function copyOtherFields(span: object, copy: object): void {
  const [from, to] = [span as Fields, copy as Fields];
  ownMembers ??= new Set([
    ...Object.keys(to),
    ...Object.getOwnPropertyNames(Object.getPrototypeOf(to)),
  ]);
  for (const key of Object.keys(from)) if (!ownMembers.has(key)) to[key] = from[key];
  for (const key of Object.getOwnPropertySymbols(from)) to[key] = from[key];
}
