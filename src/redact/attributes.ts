// Redacts attributes that others wrote, by key and by value. Nothing is cut.

import type { Attributes, AttributeValue } from '@opentelemetry/api';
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
import { settings } from '../base/settings.js';
import { redactQuery, redactRedisCommand, secretParametersOf } from './query.js';
import { redactIfSuspect } from './quick-test.js';
import { REDACTED, redactSecrets } from './redact.js';
import { isSecretKey, isSecretNumberKey } from './secret-keys.js';
import { scrubbed } from './text.js';

/** How the values under one key are read. */
type Reader = (text: string, all: Attributes) => string;

/** What is known of a key. Keys repeat, and so do most of their values. */
interface Judgement {
  readonly key: string;
  readonly isSecret: boolean;
  readonly read: Reader;
  /** For a bound parameter or a variable: its place or name in the query. */
  readonly parameter: string | undefined;
  lastClean: unknown;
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
const MAX_REMEMBERED = 1024;

/** The name of a span or an event, without its secrets. */
export function redactName(name: string): string {
  return scrubbed(knownName(name));
}

const knownName = /* @__PURE__ */ memoized((name) =>
  redactSecrets(name, ({ text, start, form }) => {
    const isLabel = form === 'tight' || form === 'label';
    return !!(matchAt(A_PARAMETER, text, start) || (isLabel && matchAt(A_NAME, text, start)));
  }),
);

/** The attributes that have a secret, redacted. Nothing, if none has. */
export function secretsAmong(attributes: Attributes | undefined): Attributes | undefined {
  let redacted: Attributes | undefined;
  const canRemember = !settings().scrub;
  for (const key in attributes) {
    const judgement = judgementOf(key);
    const value = attributes[key];
    if (value === judgement.lastClean || value === undefined) continue;
    const safe = redactValue(value, judgement, attributes);
    if (safe !== value) redacted = Object.assign(redacted ?? {}, { [key]: safe });
    else if (canRemember && isFixed(value, judgement)) judgement.lastClean = value;
  }
  return redacted;
}

const judgementOf = /* @__PURE__ */ memoized(
  (key): Judgement => ({
    key,
    isSecret: isSecretKey(key),
    read: readerFor(key),
    parameter: PARAMETER.exec(key)?.[1],
    lastClean: undefined,
  }),
);

function readerFor(key: string): Reader {
  if (NEVER_SECRET.test(key)) return (text) => text;
  if (QUERY_KEYS.includes(key)) return readQuery;
  if (key === ATTR_URL_QUERY) return (query) => redactIfSuspect(`?${query}`).replace(/^\?/, '');
  if (/(^|[._])(name|operation)$/.test(key)) return knownName;
  return redactIfSuspect;
}

function readQuery(query: string, all: Attributes): string {
  const isRedis = /^(redis|valkey)$/.test(`${all[ATTR_DB_SYSTEM_NAME] ?? all[ATTR_DB_SYSTEM]}`);
  return isRedis ? redactRedisCommand(query) : redactQuery(query);
}

/** Whether the same value will be clean again, whatever stands beside it. */
function isFixed(value: AttributeValue, { read, parameter }: Judgement): boolean {
  const isSmall =
    typeof value === 'string' ? value.length <= MAX_REMEMBERED : !Array.isArray(value);
  return isSmall && !parameter && read !== readQuery;
}

function redactValue(value: AttributeValue, judgement: Judgement, all: Attributes): AttributeValue {
  const { key, parameter } = judgement;
  const isBoundToSecret = parameter !== undefined && isSecretParameter(parameter, all);
  if (!Array.isArray(value)) return redactItem(value, isBoundToSecret, judgement, all);

  const isParameterList = PARAMETER_LIST.test(key);
  const isSecretAt = (at: number): boolean =>
    isParameterList ? isSecretParameter(`${at}`, all) : followsSecretFlag(value, at);
  const safe = value.map((item, at) =>
    redactItem(item, isBoundToSecret || isSecretAt(at), judgement, all),
  );
  if (safe.every((item, at) => item === value[at])) return value;
  // The items of an attribute are all of one type.
  return safe.map((item) => (typeof item === 'number' ? `${item}` : item)) as string[];
}

function redactItem<T>(
  item: T,
  isSecretPlace: boolean,
  { key, isSecret, read }: Judgement,
  all: Attributes,
): T | string {
  if (typeof item === 'number')
    return isSecretPlace || (isSecret && isSecretNumberKey(key)) ? REDACTED : item;
  if (typeof item !== 'string' || !item) return item;
  return isSecret || isSecretPlace ? REDACTED : scrubbed(read(item, all));
}

function isSecretParameter(parameter: string, all: Attributes): boolean {
  const query = QUERY_KEYS.map((key) => all[key]).find((text) => typeof text === 'string');
  return query !== undefined && secretParametersOf(query).has(parameter);
}

/** On a command line, `--password` and its value are two arguments. */
function followsSecretFlag(args: readonly unknown[], at: number): boolean {
  const [flag, value] = [args[at - 1], args[at]];
  const isFlag = typeof flag === 'string' && /^--?[\w.-]{1,64}$/.test(flag);
  return isFlag && isSecretKey(flag) && !`${value}`.startsWith('--');
}
