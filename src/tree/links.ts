import { firstKeysOf } from '../base/keys.js';
import { isError, nameOf, quietly, read, readText, tagOf } from '../base/values.js';

/** An error's `cause`, which verror and its kin give through a method, and some libraries by another name. */
export function causeOf(error: unknown): unknown {
  try {
    const linked = error as Record<string, unknown> | undefined;
    const cause = linked?.cause;
    if (cause === undefined) return linked && causeByAnotherName(linked);
    // Any other function is a value that was attached as the cause, and is not ours to run.
    const isMethod =
      typeof cause === 'function' &&
      quietly(() => cause.length === 0 && tagOf(cause) === 'Function');
    return (isMethod ? cause.call(error) : cause) ?? undefined;
  } catch {
    return undefined;
  }
}

/** GraphQL's, TypeORM's, Sequelize's, and that of a WebSocket's `ErrorEvent`. */
function causeByAnotherName(error: Record<string, unknown>): Error | undefined {
  const cause =
    error.originalError ??
    error.driverError ??
    (error.type === 'error' ? error.error : undefined) ??
    (error.parent && nameOf(error).startsWith('Sequelize') ? error.parent : undefined);
  return isError(cause) ? cause : undefined;
}

/** What the database said, where an ORM keeps that alone and says something else, as Prisma does. */
export function driverMessageOf(error: unknown): string | undefined {
  const meta = read(error, 'meta');
  return meta
    ? readText(read(read(meta, 'driverAdapterError'), 'cause'), 'originalMessage')
    : undefined;
}

/** Whether a cause says nothing, as the `{}` that got gives where it has none. */
export function isEmptyCause(cause: unknown): boolean {
  try {
    const isPlain = Object.getPrototypeOf(cause) === Object.prototype;
    return (
      isPlain &&
      firstKeysOf(cause as object).count === 0 &&
      Reflect.ownKeys(cause as object).length === 0
    );
  } catch {
    return false;
  }
}

/** The members of an `AggregateError`, or of any error whose `errors` lists Errors. */
export function membersOf(error: unknown, limit = Infinity): unknown[] {
  try {
    const errors = (error as { errors?: unknown } | undefined)?.errors;
    if (!errors) return [];
    const name = nameOf(error);
    const list: unknown =
      name === 'MultiError' && typeof errors === 'function' ? errors.call(error) : errors;
    const isAggregate = name === 'AggregateError' || error instanceof AggregateError;
    if (!Array.isArray(list) || !(isAggregate || isError(list[0]))) return [];
    // `Object.values` skips the holes of a sparse array, however long it claims to be.
    return Object.values(list.length > limit ? list.slice(0, limit) : list);
  } catch {
    return [];
  }
}

/** The two errors of a `SuppressedError`: the disposer's, then the one it suppressed. */
export function suppressedPairOf(error: unknown): unknown[] | undefined {
  if (nameOf(error) !== 'SuppressedError') return undefined;
  return [read(error, 'error'), read(error, 'suppressed')];
}
