import { shared } from './between-copies.js';
import type { ActiveSettings, Hooks, Limits, SettingsOverride } from './setting-types.js';

export type * from './setting-types.js';

/** The limits in force until `configure` changes them. */
export const DEFAULT_LIMITS: Limits = {
  properties: 64,
  depth: 4,
  baggage: 32,
  value: 1024,
  message: 2048,
  stack: 16_384,
  causes: 32,
  members: 20,
};

/** A program that configures again and again, and undoes nothing, must not fill the memory. */
const MAX_OVERRIDES = 1000;
/** The settings that are lists of keys. */
const LISTS = ['redactKeys', 'keepKeys'] as const;

const slot = /* @__PURE__ */ shared('settings', () => ({ current: { limits: DEFAULT_LIMITS } }));
const stack = /* @__PURE__ */ shared('layers', () => ({
  layers: [],
  sum: { limits: DEFAULT_LIMITS },
}));

/** The settings in force. */
export function settings(): ActiveSettings {
  return slot().current;
}

/** Whether two settings have the same rules for secrets. */
export function haveSameRules(first: Hooks | undefined, second: Hooks): boolean {
  if (first === second) return true;
  const isSame = first?.redactKeys === second.redactKeys && first?.keepKeys === second.keepKeys;
  return !!first && isSame && first.scrub === second.scrub;
}

/** Puts an override on top of the settings, and gives a function that takes it alone away. */
export function addOverride(override: SettingsOverride): () => void {
  changeOverrides((layers) => [...withinBound(layers), override]);
  return () => changeOverrides((layers) => layers.filter((other) => other !== override));
}

/** Limits that are no higher than some others. */
export function tightened(limits: Limits, most: Partial<Limits>): Limits {
  const lower = { ...limits };
  for (const key of Object.keys(most) as (keyof Limits)[])
    lower[key] = Math.min(lower[key], most[key] as number);
  return lower;
}

function changeOverrides(
  change: (layers: readonly SettingsOverride[]) => SettingsOverride[],
): void {
  const all = stack();
  // A copy of 0.3 or earlier knows no overrides, and replaces the settings whole.
  const foreign = difference(all.sum, settings());
  all.layers = change(foreign ? [...all.layers, foreign] : all.layers);
  all.sum = slot().current = sumOf(all.layers);
}

function sumOf(layers: readonly SettingsOverride[]): ActiveSettings {
  const { values, limits } = merged(layers.filter(({ from }) => from === 'code'));
  // A list from a variable holds beside the one that code gives.
  for (const override of layers.filter(({ from }) => from === 'environment')) {
    for (const list of ['expected', 'appPackages'] as const) {
      const more = override.values[list];
      if (more) values[list] = [...(values[list] ?? []), ...more];
    }
    for (const list of LISTS) {
      const [first, second] = [values[list], override.values[list]];
      values[list] = first && second ? (key) => first(key) || second(key) : (first ?? second);
    }
  }
  return settingsOf(values, { ...DEFAULT_LIMITS, ...limits });
}

function merged(layers: readonly SettingsOverride[]): SettingsOverride {
  return {
    from: 'code',
    values: Object.assign({}, ...layers.map(({ values }) => values)),
    limits: Object.assign({}, ...layers.map(({ limits }) => limits)),
  };
}

/** Past the bound, the two oldest calls become one, which can no longer be undone. */
function withinBound(layers: readonly SettingsOverride[]): readonly SettingsOverride[] {
  if (layers.length < MAX_OVERRIDES) return layers;
  const oldest = layers.filter(({ from }) => from === 'code').slice(0, 2);
  return [merged(oldest), ...layers.filter((override) => !oldest.includes(override))];
}

function difference(before: ActiveSettings, after: ActiveSettings): SettingsOverride | undefined {
  const changes = <T extends object>(from: T, to: T): Partial<T> => {
    const keys = Object.keys({ ...from, ...to }) as (keyof T)[];
    const changed = keys.filter((key) => key !== 'limits' && from[key] !== to[key]);
    return Object.fromEntries(changed.map((key) => [key, to[key]])) as Partial<T>;
  };
  const [values, limits] = [changes(before, after), changes(before.limits, after.limits)];
  const isSame = Object.keys({ ...values, ...limits }).length === 0;
  return isSame ? undefined : { from: 'code', values, limits };
}

/** The result of a spread may have a new shape each time, which slows down all code that reads it. */
function settingsOf(values: SettingsOverride['values'], limits: Limits): ActiveSettings {
  return Object.assign({}, values, { limits });
}
