// Reads the values that a flag and a query parameter share.

/** A mistake in the command line, or in the query of a URL. */
export class UsageError extends Error {}

const MILLIS: Record<string, number> = { s: 1e3, m: 6e4, h: 36e5, d: 864e5 };

/** A time such as `15m`, in milliseconds. */
export function millisOf(name: string, given: string): number {
  const [, amount, unit = ''] = /^(\d{1,6}(?:\.\d+)?)([smhd])$/.exec(given) ?? [];
  const millis = Number(amount) * (MILLIS[unit] ?? 0);
  return millis > 0 ? millis : refuse(name, 'a time such as 90s, 15m, 1h or 2d', given);
}

/** A whole number above 0. */
export function countOf(name: string, given: string): number {
  return /^[1-9]\d{0,8}$/.test(given)
    ? Number(given)
    : refuse(name, 'a whole number above 0', given);
}

/** An attribute as `KEY=VALUE`. */
export function keyAndValueOf(name: string, given: string): [string, string] {
  const at = given.indexOf('=');
  return at > 0 ? [given.slice(0, at), given.slice(at + 1)] : refuse(name, 'KEY=VALUE', given);
}

/** @throws UsageError */
export function refuse(name: string, wanted: string, given: string): never {
  throw new UsageError(`${name} must be ${wanted}, got "${given}"`);
}
