// pino keeps its settings under symbols of its own, which it exports. We do not load it, so they are found by name.

import { quietly, read } from './values.js';

const symbols = /* @__PURE__ */ new WeakMap<object, Map<string, symbol | undefined>>();
const latestSymbols = /* @__PURE__ */ new Map<string, symbol | undefined>();

/** What a logger keeps under the symbol `pino.<name>`. A child has those of its root. */
export function pinoFieldOf(logger: object, name: string): unknown {
  // A child is made for each request, so the symbol is not looked for on each. Another copy of pino has others.
  let key = latestSymbols.get(name);
  if (!key || !(key in logger)) {
    key = symbolOf(logger, `pino.${name}`);
    latestSymbols.set(name, key);
  }
  return key && read(logger, key);
}

/** The symbol with a description among the keys of an object or of its prototypes. */
export function symbolOf(holder: object, description: string): symbol | undefined {
  const known = symbols.get(holder) ?? new Map<string, symbol | undefined>();
  symbols.set(holder, known);
  if (!known.has(description)) {
    const parent = Object.getPrototypeOf(holder) as object | null;
    const own = Object.getOwnPropertySymbols(holder).find((key) => key.description === description);
    known.set(description, own ?? (parent ? symbolOf(parent, description) : undefined));
  }
  return known.get(description);
}

type Stringifiers = Record<string | symbol, (value: unknown) => string | undefined>;

/** A value as it is left by a logger's `redact` paths, when it is logged under `key`. */
export function afterRedaction(logger: object, key: string, value: unknown): unknown {
  const all = pinoFieldOf(logger, 'stringifiers') as Stringifiers | undefined;
  const wildcard = all && symbolOf(all, 'pino.wildcardFirst');
  const stringify = all?.[key] ?? (wildcard && all[wildcard]);
  return stringify ? quietly(() => JSON.parse(stringify(value) ?? 'null')) : value;
}
