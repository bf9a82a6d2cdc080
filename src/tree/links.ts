import { isError, quietly, read, tagOf } from '../base/values.js';

/** An error's `cause`, which verror and its kin give through a method, and GraphQL by another name. */
export function causeOf(error: unknown): unknown {
  const given = read(error, 'cause');
  const original = given === undefined ? read(error, 'originalError') : undefined;
  const cause = isError(original) ? original : given;
  // Any other function is a value that was attached as the cause, and is not ours to run.
  const isMethod =
    typeof cause === 'function' && quietly(() => cause.length === 0 && tagOf(cause) === 'Function');
  return (isMethod ? quietly(() => cause.call(error)) : cause) ?? undefined;
}

/** Whether a cause says nothing, as the `{}` that got gives where it has none. */
export function isEmptyCause(cause: unknown): boolean {
  return !!quietly(
    () =>
      Object.getPrototypeOf(cause) === Object.prototype &&
      Reflect.ownKeys(cause as object).length === 0,
  );
}

/** The members of an `AggregateError`, or of any error whose `errors` lists Errors. */
export function membersOf(error: unknown): unknown[] {
  const errors = read(error, 'errors');
  if (!errors) return [];
  const members = quietly(() => {
    const name = read(error, 'name');
    const list: unknown =
      name === 'MultiError' && typeof errors === 'function' ? errors.call(error) : errors;
    const isAggregate = name === 'AggregateError' || error instanceof AggregateError;
    // `Object.values` skips the holes of a sparse array, however long it claims to be.
    return Array.isArray(list) && (isAggregate || isError(list[0])) ? Object.values(list) : [];
  });
  return members ?? [];
}

/** The two errors of a `SuppressedError`: the disposer's, then the one it suppressed. */
export function suppressedPairOf(error: unknown): unknown[] | undefined {
  if (read(error, 'name') !== 'SuppressedError') return undefined;
  return [read(error, 'error'), read(error, 'suppressed')];
}
