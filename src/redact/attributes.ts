// Redacts attributes that others wrote, by key and by value. Only a text too large to copy is cut.

import type { Attributes } from '@opentelemetry/api';
import {
  ATTR_DB_QUERY_TEXT,
  ATTR_DB_STATEMENT,
  ATTR_DB_SYSTEM,
  ATTR_DB_SYSTEM_NAME,
  ATTR_GRAPHQL_DOCUMENT,
  ATTR_GRAPHQL_SOURCE,
  ATTR_URL_QUERY,
} from '../base/attribute-names.js';
import { memoized } from '../base/memo.js';
import { matchAt } from '../base/patterns.js';
import { copyWithinHeap, fitsHeap, withinHeap } from './long-texts.js';
import { REDACTED } from './mark.js';
import { redactQuery, redactRedisCommand, secretParametersOf } from './query.js';
import { redactSecrets } from './redact.js';
import {
  holdsSecret,
  isConversationId,
  isIdUnder,
  isSecretKey,
  isSecretUnder,
} from './secret-keys.js';
import type { Pair } from './secret-values.js';
import { scrubbed } from './text.js';
import { mapIfChanged, VisitedObjects } from './visited-objects.js';

/** How the values under one key are read. */
type Reader = (text: string, all: Attributes) => string;

/** What is known of a key. An application has few. */
interface Judgement {
  readonly key: string;
  /** The key itself may be a URL or a token. */
  readonly safeKey: string;
  readonly isSecret: boolean;
  readonly read: Reader;
  /** For a bound parameter or a variable: its place or name in the query. */
  readonly parameter: string | undefined;
}

/** How far the reading of some attributes has come, and what it has learnt. */
interface Position {
  readonly all: Attributes;
  /** The key of the attribute that is being read. */
  attributeKey: string;
  visited: VisitedObjects | undefined;
  isSecretParameter: ((parameter: string) => boolean) | undefined;
}

const QUERY_KEYS = [
  ATTR_DB_QUERY_TEXT,
  ATTR_DB_STATEMENT,
  ATTR_GRAPHQL_DOCUMENT,
  ATTR_GRAPHQL_SOURCE,
];
const PARAMETER = /^(?:db\.(?:query|operation)\.parameter|graphql\.variables)\.([^.]+)/;
/** Lists of all the parameters of a query, which `enhancedDatabaseReporting` adds. */
const PARAMETER_LIST = /^db\.\w+\.values$/;
/** Routes name parameters and hold none, and an id may look like a card's number by chance. */
const NEVER_SECRET =
  /^(http\.route|url\.template|next\.route)$|(fingerprint|grouping_key|span_id|trace_id)$/;
/** In `auth:login` or `/reset?token={token}`, what follows a secret's name is a name too. */
const A_NAME = /[A-Za-z][A-Za-z_.-]{0,31}(?![^\s/])/y;
const A_PARAMETER = /(?::\w+|\{\w+\}|\[\w+\])(?![^\s/&])/y;

/** The name of a span or an event, without its secrets. */
export function redactName(name: string): string {
  return scrubbed(knownName(withinHeap(name)));
}

const knownName = /* @__PURE__ */ memoized((name) =>
  redactSecrets(name, { isHarmless: isPartOfName }),
);

function isPartOfName({ text, start, form }: Pair): boolean {
  const isLabel = form === 'tight' || form === 'label';
  return !!(matchAt(A_PARAMETER, text, start) || (isLabel && matchAt(A_NAME, text, start)));
}

/**
 * The attributes that have a secret, redacted. Nothing, if none has. A value may be a map or a list. A
 * key with a secret is given as `undefined`, and its value under another.
 */
export function secretsAmong(attributes: Attributes | undefined): Attributes | undefined {
  const position: Position = {
    all: attributes ?? {},
    attributeKey: '',
    visited: undefined,
    isSecretParameter: undefined,
  };
  let changes: Changes | undefined;
  for (const key in attributes) {
    const [value, judgement] = [attributes[key], judgementOf(key)];
    position.attributeKey = key;
    const safe = redactValue(value, judgement, position);
    if (Object.is(safe, value) && judgement.safeKey === key) continue;
    changes = withChange(changes, judgement, safe);
  }
  return changes && (Object.fromEntries(changes) as Attributes);
}

/** Makes in `attributes` the changes that `secretsAmong` has given. */
export function replaceSecrets<T extends object>(attributes: T, secrets: object | undefined): T {
  for (const [key, value] of Object.entries(secrets ?? {})) {
    if (value === undefined) Reflect.deleteProperty(attributes, key);
    else Reflect.defineProperty(attributes, key, { value, ...PLAIN_FIELD });
  }
  return attributes;
}

type Changes = Map<string, unknown>;
const PLAIN_FIELD = { enumerable: true, writable: true, configurable: true };

function withChange(
  given: Changes | undefined,
  { key, safeKey }: Judgement,
  value: unknown,
): Changes {
  const changes = given ?? new Map<string, unknown>();
  if (safeKey === key) return changes.set(key, value);
  // Two keys may differ only in their secrets.
  const free = changes.has(safeKey) ? `${safeKey} (${changes.size})` : safeKey;
  return changes.set(key, undefined).set(free, value);
}

const judgementOf = /* @__PURE__ */ memoized(
  (key): Judgement => ({
    key,
    // Digits alone are an id, which may look like a card's number by chance.
    safeKey: /^\d+$/.test(key) ? key : knownName(withinHeap(key)),
    isSecret: isSecretKey(key),
    read: readerFor(key),
    parameter: PARAMETER.exec(key)?.[1],
  }),
);

function readerFor(key: string): Reader {
  if (NEVER_SECRET.test(key)) return (text) => text;
  if (QUERY_KEYS.includes(key)) return readQuery;
  if (key === ATTR_URL_QUERY) return (query) => redactSecrets(`?${query}`).replace(/^\?/, '');
  if (/(^|[._])(name|operation)$/.test(key)) return knownName;
  const around = { key };
  return (text) => (isIdUnder(key, text) ? text : redactSecrets(text, around));
}

function readQuery(query: string, all: Attributes): string {
  const isRedis = /^(redis|valkey)$/.test(`${all[ATTR_DB_SYSTEM_NAME] ?? all[ATTR_DB_SYSTEM]}`);
  return isRedis ? redactRedisCommand(query) : redactQuery(query);
}

function redactValue(value: unknown, judgement: Judgement, position: Position): unknown {
  const { key, read, parameter } = judgement;
  if (typeof value === 'object' && value !== null)
    return redactContainer(value, judgement, position);
  if (parameter !== undefined && isSecretParameter(parameter, position)) return withheld(value);
  if (hasSecretKey(judgement, position) && isSecretUnder(key, value)) return REDACTED;
  return typeof value === 'string' && value
    ? copyWithinHeap(value, scrubbed(read(withinHeap(value), position.all)))
    : value;
}

/** Gives the very same map or list if it has no secret, and else a copy. */
function redactContainer(value: object, judgement: Judgement, position: Position): unknown {
  if (ArrayBuffer.isView(value)) return hasSecretKey(judgement, position) ? REDACTED : value;
  position.visited ??= new VisitedObjects();
  const { key, parameter } = judgement;
  if (Array.isArray(value))
    return position.visited.once(value, key, () => redactList(value, judgement, position));
  const isBound = parameter !== undefined && isSecretParameter(parameter, position);
  if (isBound || (hasSecretKey(judgement, position) && holdsSecret(key, value))) return REDACTED;
  return position.visited.once(value, position.attributeKey, () => redactMap(value, position));
}

function redactMap(map: object, position: Position): object {
  const fields = map as Record<string, unknown>;
  // As in `{ name: 'password', value: 'x' }`.
  const name = fields.name ?? fields.key ?? fields.field ?? fields.Name ?? fields.Key;
  let changes: Changes | undefined;
  for (const key of Object.keys(fields)) {
    const [field, judgement] = [fields[key], judgementOf(key)];
    const isNamed =
      (key === 'value' || key === 'Value') && typeof name === 'string' && isSecretKey(name);
    const safe = redactValue(field, isNamed ? judgementOf(name) : judgement, position);
    if (Object.is(safe, field) && judgement.safeKey === key) continue;
    changes = withChange(changes, judgement, safe);
  }
  return changes ? replaceSecrets({ ...fields }, Object.fromEntries(changes)) : map;
}

function redactList(list: readonly unknown[], judgement: Judgement, position: Position): unknown {
  const { key } = judgement;
  const [hasParameters, hasHeaders] = [PARAMETER_LIST.test(key), /headers$/i.test(key)];
  const isSecretAt = (at: number): boolean => {
    if (hasParameters) return isSecretParameter(`${at}`, position);
    // Node's `rawHeaders` put each value after its name.
    const name = at % 2 === 1 && hasHeaders && list[at - 1];
    return typeof name === 'string' ? isSecretKey(name) : followsSecretFlag(list, at);
  };
  const safe = mapIfChanged(list, (item, at) => {
    if (isSecretAt(at)) return withheld(item);
    return isSecretPair(item) ? [item[0], REDACTED] : redactValue(item, judgement, position);
  });
  if (safe === list) return list;
  // Before SDK 3, the items of an attribute must all be of one type.
  const wasOfNumbers = list.every((item) => typeof item === 'number' || item === null);
  return wasOfNumbers ? safe.map((item) => (item === null ? item : `${item}`)) : safe;
}

/** As `Object.entries` and `Headers` give them. */
function isSecretPair(item: unknown): item is [string, unknown] {
  const name = Array.isArray(item) && item.length === 2 && item[0];
  return (
    typeof name === 'string' &&
    /^[\w.-]{1,64}$/.test(name) &&
    isSecretUnder(name, (item as unknown[])[1])
  );
}

function hasSecretKey({ key, isSecret }: Judgement, { attributeKey }: Position): boolean {
  return isSecret && !isConversationId(attributeKey, key);
}

/** What stands in a secret's place, whatever its key. */
function withheld(value: unknown): unknown {
  return value === null || value === undefined || value === '' || typeof value === 'boolean'
    ? value
    : REDACTED;
}

function isSecretParameter(parameter: string, position: Position): boolean {
  position.isSecretParameter ??= secretParametersIn(position.all);
  return position.isSecretParameter(parameter);
}

function secretParametersIn(all: Attributes): (parameter: string) => boolean {
  const query = QUERY_KEYS.map((key) => all[key]).find((text) => typeof text === 'string');
  if (query === undefined) return () => false;
  if (!fitsHeap(query)) return () => true;
  const secrets = secretParametersOf(query);
  return (parameter) => secrets.has(parameter);
}

/** On a command line, `--password` and its value are two arguments. */
function followsSecretFlag(args: readonly unknown[], at: number): boolean {
  const flag = at > 0 && args[at - 1];
  const value = args[at];
  const isFlag = typeof flag === 'string' && /^--?[\w.-]{1,64}$/.test(flag);
  return isFlag && isSecretKey(flag) && !(typeof value === 'string' && value.startsWith('--'));
}
