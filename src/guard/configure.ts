import { addOverride, DEFAULT_LIMITS, type Limits, type Settings } from '../base/settings.js';
import { tagOf } from '../base/values.js';
import {
  type Check,
  listOfNames,
  requireFunction,
  requireOptions,
  requireType,
  wholeNumber,
  withMethod,
} from './arguments.js';
import { hooksFor } from './hooks.js';

const limitChecks: Record<keyof Limits, Check> = {
  properties: wholeNumber(0),
  depth: wholeNumber(0, 32),
  baggage: wholeNumber(0),
  value: wholeNumber(1),
  message: wholeNumber(1),
  stack: wholeNumber(1),
  causes: wholeNumber(1),
  members: wholeNumber(1),
};

const settingChecks: Record<keyof Settings, Check> = {
  classify: requireFunction,
  expected: listOfNames('an array of codes, types and fingerprints'),
  appPackages: listOfNames('an array of package names, such as "shop" or "@acme/*"'),
  baggage: requireFunction,
  scrub: requireFunction,
  extract: requireFunction,
  fingerprint: requireFunction,
  logger: withMethod('emit', 'an OpenTelemetry Logger'),
  limits: (value, name) => requireOptions(value, name, limitChecks),
  redactKeys: requireKeyRules,
  keepKeys: requireKeyRules,
};

/**
 * Changes the process-wide settings. A setting that is left out stays as it is, and one given as
 * `undefined` returns to its default.
 *
 * @returns A function that undoes this call, and no other.
 * @throws TypeError or RangeError for an unknown or invalid setting. Nothing changes then.
 */
export function configure(changes: Settings): () => void {
  requireOptions(changes, 'settings', settingChecks);
  const resetsLimits = Object.hasOwn(changes, 'limits') && !changes.limits;
  const limits: Partial<Limits> = resetsLimits ? { ...DEFAULT_LIMITS } : {};
  for (const [key, value] of Object.entries(changes.limits ?? {})) {
    limits[key as keyof Limits] = value ?? DEFAULT_LIMITS[key as keyof Limits];
  }
  const usable = Object.entries({ ...hooksFor(changes), logger: changes.logger });
  const values = Object.fromEntries(usable.filter(([key]) => Object.hasOwn(changes, key)));
  return addOverride({ from: 'code', values, limits });
}

function requireKeyRules(value: unknown, name: string): void {
  const isRule = (rule: unknown): boolean =>
    typeof rule === 'string' ? /[\p{L}\p{N}]/u.test(rule) : tagOf(rule) === 'RegExp';
  const valid = Array.isArray(value) && value.every(isRule);
  requireType(valid, name, 'an array of key names and regular expressions', value);
}
