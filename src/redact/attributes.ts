// Redacts attributes that others wrote, by key and by value. Nothing is cut.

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

/** How the values under one key are read. */
type Reader = (text: string, all: Attributes) => string;

/** What is known of a key. An application has few. */
interface Judgement {
  readonly key: string;
  readonly isSecret: boolean;
  readonly read: Reader;
  /** For a bound parameter or a variable: its place or name in the query. */
  readonly parameter: string | undefined;
}

/** Where a value stands. */
interface Position {
  readonly all: Attributes;
  /** The key of its attribute. */
  readonly attributeKey: string;
  /** The maps and lists that it is within, outermost first. */
  readonly within: readonly object[];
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
/** What lies deeper cannot be checked, so it goes. */
const MAX_NESTING = 32;
const AT_THE_TOP: readonly object[] = [];

/** The name of a span or an event, without its secrets. */
export function redactName(name: string): string {
  return scrubbed(knownName(name));
}

const knownName = /* @__PURE__ */ memoized((name) =>
  redactSecrets(name, { isHarmless: isPartOfName }),
);

function isPartOfName({ text, start, form }: Pair): boolean {
  const isLabel = form === 'tight' || form === 'label';
  return !!(matchAt(A_PARAMETER, text, start) || (isLabel && matchAt(A_NAME, text, start)));
}

/** The attributes that have a secret, redacted. Nothing, if none has. A value may be a map or a list. */
export function secretsAmong(attributes: Attributes | undefined): Attributes | undefined {
  let redacted: Attributes | undefined;
  for (const key in attributes) {
    const value = attributes[key];
    const safe = redactValue(value, judgementOf(key), {
      all: attributes,
      attributeKey: key,
      within: AT_THE_TOP,
    });
    if (!Object.is(safe, value)) redacted = Object.assign(redacted ?? {}, { [key]: safe });
  }
  return redacted;
}

const judgementOf = /* @__PURE__ */ memoized(
  (key): Judgement => ({
    key,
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
  if (parameter !== undefined && isSecretParameter(parameter, position.all)) return withheld(value);
  if (hasSecretKey(judgement, position) && isSecretUnder(key, value)) return REDACTED;
  return typeof value === 'string' && value ? scrubbed(read(value, position.all)) : value;
}

/** Gives the very same map or list if it has no secret, and else a copy. */
function redactContainer(value: object, judgement: Judgement, outer: Position): unknown {
  if (ArrayBuffer.isView(value)) return hasSecretKey(judgement, outer) ? REDACTED : value;
  if (outer.within.length === MAX_NESTING || outer.within.includes(value)) return REDACTED;
  const position = { ...outer, within: [...outer.within, value] };
  if (Array.isArray(value)) return redactList(value, judgement, position);
  const { key, parameter } = judgement;
  const isBound = parameter !== undefined && isSecretParameter(parameter, outer.all);
  if (isBound || (hasSecretKey(judgement, outer) && holdsSecret(key, value))) return REDACTED;

  const fields = value as Record<string, unknown>;
  // As in `{ name: 'password', value: 'x' }`.
  const name = fields.name ?? fields.key;
  let changes: [string, unknown][] | undefined;
  for (const [own, field] of Object.entries(fields)) {
    const isNamed = own === 'value' && typeof name === 'string' && isSecretKey(name);
    const safe = redactValue(field, judgementOf(isNamed ? name : own), position);
    if (Object.is(safe, field)) continue;
    changes ??= [];
    changes.push([own, safe]);
  }
  return changes ? { ...fields, ...Object.fromEntries(changes) } : value;
}

function redactList(list: readonly unknown[], judgement: Judgement, position: Position): unknown {
  const { key } = judgement;
  const isSecretAt = (at: number): boolean => {
    if (PARAMETER_LIST.test(key)) return isSecretParameter(`${at}`, position.all);
    // Node's `rawHeaders` put each value after its name.
    const name = at % 2 === 1 && /headers$/i.test(key) && list[at - 1];
    return typeof name === 'string' ? isSecretKey(name) : followsSecretFlag(list, at);
  };
  const safe = list.map((item, at) =>
    isSecretAt(at) ? withheld(item) : redactValue(item, judgement, position),
  );
  if (safe.every((item, at) => Object.is(item, list[at]))) return list;
  // Before SDK 3, the items of an attribute must all be of one type.
  const wasOfNumbers = list.every((item) => typeof item === 'number' || item === null);
  return wasOfNumbers ? safe.map((item) => (item === null ? item : `${item}`)) : safe;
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

function isSecretParameter(parameter: string, all: Attributes): boolean {
  const query = QUERY_KEYS.map((key) => all[key]).find((text) => typeof text === 'string');
  return query !== undefined && secretParametersOf(query).has(parameter);
}

/** On a command line, `--password` and its value are two arguments. */
function followsSecretFlag(args: readonly unknown[], at: number): boolean {
  const [flag, value] = [args[at - 1], args[at]];
  const isFlag = typeof flag === 'string' && /^--?[\w.-]{1,64}$/.test(flag);
  return isFlag && isSecretKey(flag) && !(typeof value === 'string' && value.startsWith('--'));
}
