// Makes redacted lines of OTLP JSON of an export. Only known fields are written, so none passes unread.

import type { Attributes } from '@opentelemetry/api';
import {
  ATTR_FAILURE_SOURCE,
  ATTR_HTTP_ROUTE,
  ATTR_HTTP_TARGET,
  ATTR_URL_PATH,
} from '../../base/attribute-names.js';
import { redactName, replaceSecrets, secretsAmong } from '../../redact/attributes.js';
import { redactByLook } from '../../redact/redact.js';
import { namesSecrets, secretsInPath, withoutPathSecrets } from '../../redact/route-secrets.js';
import {
  attributesAt,
  enumAt,
  type Fields,
  fieldsAt,
  fieldsOf,
  idAt,
  integerAt,
  jsonOfAttributes,
  jsonOfValue,
  listAt,
  plainValueOf,
  textAt,
} from './wire-values.js';

/** What is to be written of an export, and what is not. */
export interface Lines {
  readonly lines: string[];
  rejected: number;
}

/** The keys of one signal, from the outside in, and what writes an item. That gives nothing for one that it rejects. */
const SIGNALS = {
  traces: ['resourceSpans', 'scopeSpans', 'spans', jsonOfSpan],
  logs: ['resourceLogs', 'scopeLogs', 'logRecords', jsonOfLog],
} as const;

/** One of the signals that are taken. */
export type Signal = keyof typeof SIGNALS;

/** A line takes items until it has so many characters. No item, and no resource, may have more. */
const MAX_CHARACTERS = 2 ** 21;

/** Why an item is rejected. */
export const REASON_OF_REJECTION = `a span needs a trace id of 16 bytes and a span id of 8, in hex in JSON, and no item may be over ${MAX_CHARACTERS / 2 ** 20} MB`;

/** @throws MalformedMessage */
export function linesOf(message: unknown, signal: Signal): Lines {
  const [resourcesKey, scopesKey, itemsKey, jsonOfItem] = SIGNALS[signal];
  const result: Lines = { lines: [], rejected: 0 };
  for (const batch of listAt(fieldsOf(message, 'the body'), resourcesKey)) {
    const resource = `{"attributes":${safeAttributes(attributesAt(fieldsAt(batch, 'resource')))}}`;
    let [scopes, size]: [string[], number] = [[], 0];
    const endLine = (): void => {
      if (scopes.length > 0)
        result.lines.push(
          `{"${resourcesKey}":[{"resource":${resource},"${scopesKey}":[${scopes.join(',')}]}]}\n`,
        );
      [scopes, size] = [[], 0];
    };
    for (const scoped of listAt(batch, scopesKey)) {
      const scope = fieldsAt(scoped, 'scope');
      const head = `{"scope":{"name":${safeName(scope, 'name')},"version":${safeName(scope, 'version')}},"${itemsKey}":[`;
      let items: string[] = [];
      const endScope = (): void => {
        if (items.length > 0) scopes.push(`${head}${items.join(',')}]}`);
        items = [];
      };
      for (const item of listAt(scoped, itemsKey)) {
        const json = jsonOfItem(item);
        if (!json || Math.max(json.length, resource.length + head.length) > MAX_CHARACTERS)
          result.rejected++;
        else size += json.length + (items.push(json) === 1 ? head.length : 0);
        if (size < MAX_CHARACTERS) continue;
        endScope();
        endLine();
      }
      endScope();
    }
    endLine();
  }
  return result;
}

function jsonOfSpan(span: Fields): string | undefined {
  const [traceId, spanId] = [idAt(span, 'traceId', 16), idAt(span, 'spanId', 8)];
  if (!traceId || !spanId) return undefined;
  const attributes = attributesAt(span);
  const withoutPaths = pathRedactorFor(attributes);
  const safeAt = (owner: Fields): string => safeAttributes(withoutPaths(attributesAt(owner)));
  const events = listAt(span, 'events').map(
    (event) =>
      `{"timeUnixNano":"${integerAt(event, 'timeUnixNano')}","name":${safeName(event, 'name')},"attributes":${safeAt(event)}}`,
  );
  const links = listAt(span, 'links').map(
    (link) =>
      `{"traceId":"${idAt(link, 'traceId', 16)}","spanId":"${idAt(link, 'spanId', 8)}","attributes":${safeAt(link)}}`,
  );
  const status = fieldsAt(span, 'status');
  const message = withoutPaths(textAt(status, 'message'));
  return [
    `{"traceId":"${traceId}","spanId":"${spanId}","parentSpanId":"${idAt(span, 'parentSpanId', 8)}"`,
    `"name":${JSON.stringify(redactName(withoutPaths(textAt(span, 'name'))))}`,
    `"kind":${JSON.stringify(enumAt(span, 'kind') ?? 0)}`,
    `"startTimeUnixNano":"${integerAt(span, 'startTimeUnixNano')}"`,
    `"endTimeUnixNano":"${integerAt(span, 'endTimeUnixNano')}"`,
    `"attributes":${safeAttributes(withoutPaths(attributes))}`,
    ...(events.length > 0 ? [`"events":[${events.join(',')}]`] : []),
    ...(links.length > 0 ? [`"links":[${links.join(',')}]`] : []),
    `"status":${JSON.stringify({ code: enumAt(status, 'code'), message: message ? safeValue(message) : undefined })}}`,
  ].join(',');
}

function jsonOfLog(log: Fields): string {
  return [
    `{"timeUnixNano":"${integerAt(log, 'timeUnixNano')}"`,
    `"observedTimeUnixNano":"${integerAt(log, 'observedTimeUnixNano')}"`,
    `"severityNumber":${JSON.stringify(enumAt(log, 'severityNumber') ?? 0)}`,
    `"severityText":${safeName(log, 'severityText')}`,
    `"eventName":${safeName(log, 'eventName')}`,
    `"body":${jsonOfValue(safeValue(plainValueOf(fieldsAt(log, 'body'))))}`,
    `"attributes":${safeAttributes(attributesAt(log))}`,
    `"traceId":"${idAt(log, 'traceId', 16)}","spanId":"${idAt(log, 'spanId', 8)}"}`,
  ].join(',');
}

/** A route such as `/reset/:token` tells which part of a span's path is secret. */
function pathRedactorFor(attributes: Fields): <T>(value: T) => T {
  const [route, path] = [
    attributes[ATTR_HTTP_ROUTE],
    attributes[ATTR_URL_PATH] ?? attributes[ATTR_HTTP_TARGET],
  ];
  if (typeof route !== 'string' || typeof path !== 'string' || !namesSecrets(route))
    return (value) => value;
  const secrets = secretsInPath(route, path);
  return (value) => withoutPathSecrets(value, secrets);
}

function safeAttributes(attributes: Record<string, unknown>): string {
  const source = attributes[ATTR_FAILURE_SOURCE];
  const safe = replaceSecrets(attributes, secretsAmong(attributes as Attributes));
  // The rules for prose would take `token = read()` for a secret. The flag has redacted these lines as code.
  if (typeof source === 'string') safe[ATTR_FAILURE_SOURCE] = redactByLook(source);
  return jsonOfAttributes(safe);
}

function safeValue(body: unknown): unknown {
  return secretsAmong({ body } as Attributes)?.body ?? body;
}

function safeName(owner: Fields, key: string): string {
  return JSON.stringify(redactName(textAt(owner, key)));
}
