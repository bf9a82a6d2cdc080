// pino keeps these under symbols of its own, which it exports. We do not load it, so they are found by name.

import { quietly, read } from '../base/values.js';

type Stringifiers = Record<string | symbol, (value: unknown) => string | undefined>;

const symbols = /* @__PURE__ */ new WeakMap<object, Map<string, symbol | undefined>>();

/** A value as it is left by a logger's `redact` paths, when it is logged under `key`. */
export function afterRedaction(logger: object, key: string, value: unknown): unknown {
  const all = read(logger, symbolOf(logger, 'pino.stringifiers') ?? '') as Stringifiers | undefined;
  const wildcard = all && symbolOf(all, 'pino.wildcardFirst');
  const stringify = all?.[key] ?? (wildcard && all[wildcard]);
  return stringify ? quietly(() => JSON.parse(stringify(value) ?? 'null')) : value;
}

/** Rewrites the bindings of a child that has been made already. They are kept as JSON without braces. */
export function rewriteBindings(
  child: object,
  revive: (key: string, value: unknown) => unknown,
): void {
  const key = symbolOf(child, 'pino.chindings');
  const bindings = key && read(child, key);
  if (!key || typeof bindings !== 'string' || !bindings.includes('"stack":')) return;
  const rewritten = quietly(() => JSON.stringify(JSON.parse(`{${bindings.slice(1)}}`, revive)));
  if (rewritten) Reflect.set(child, key, `,${rewritten.slice(1, -1)}`);
}

function symbolOf(holder: object, description: string): symbol | undefined {
  const known = symbols.get(holder) ?? new Map<string, symbol | undefined>();
  symbols.set(holder, known);
  if (!known.has(description)) {
    const parent = Object.getPrototypeOf(holder) as object | null;
    const own = Object.getOwnPropertySymbols(holder).find((key) => key.description === description);
    known.set(description, own ?? (parent ? symbolOf(parent, description) : undefined));
  }
  return known.get(description);
}
