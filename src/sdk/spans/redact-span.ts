import type { Attributes } from '@opentelemetry/api';
import { ATTR_FAILURE_FINGERPRINT } from '../../base/attribute-names.js';
import { type Hooks, haveSameRules, settings } from '../../base/settings.js';
import { isObject, quietly, read } from '../../base/values.js';
import { redactName, secretsAmong } from '../../redact/attributes.js';
import { redactIfSuspect } from '../../redact/quick-test.js';
import { scrubbed } from '../../redact/text.js';
import type { SdkEvent, SdkSpan } from './sdk-types.js';
import { SpanCopy } from './span-copy.js';

/** A span, and the way to its copy. */
export interface Editable {
  readonly current: SdkSpan;
  /** A status message that is known to have no secret. */
  readonly cleanMessage?: string | undefined;
  edit(): SpanCopy;
}

/** Exporters group spans by the identity of their resource, so each has one redacted form. */
const resources = /* @__PURE__ */ new WeakMap<object, { under: Hooks; safe: object }>();

/** Redacts every part of a span. It is copied only if there is something to change. */
export function redactSpan(target: Editable): void {
  const { name, attributes, status, events, links, resource } = target.current;
  const safeName = redactName(name);
  if (safeName !== name) target.edit().name = safeName;

  const secrets = secretsAmong(attributes);
  if (secrets) Object.assign(target.edit().attributes, secrets);

  const said = status.message;
  const message = said && said !== target.cleanMessage ? scrubbed(redactIfSuspect(said)) : said;
  if (message && message !== said) target.edit().status = { ...status, message };

  for (let at = 0; at < events.length; at++) {
    const safe = redactEvent(events[at] as SdkEvent);
    if (safe !== events[at]) target.edit().events[at] = safe;
  }
  for (let at = 0; at < links.length; at++) {
    const safe = withSafeAttributes(links[at] as (typeof links)[0]);
    if (safe !== links[at]) target.edit().links[at] = safe;
  }
  const safeResource = isObject(resource) ? redactResource(resource) : resource;
  if (safeResource !== resource) target.edit().resource = safeResource;
}

/** Whether `redactSpan` would change a span. */
export function hasSecret(span: SdkSpan): boolean {
  let copy: SpanCopy | undefined;
  redactSpan({ current: span, edit: () => (copy ??= new SpanCopy(span)) });
  return copy !== undefined;
}

function redactEvent(event: SdkEvent): SdkEvent {
  // Our own events are redacted already.
  if (event.attributes?.[ATTR_FAILURE_FINGERPRINT]) return event;
  const name = redactName(event.name);
  return withSafeAttributes(name === event.name ? event : { ...event, name });
}

function withSafeAttributes<T extends { readonly attributes?: Attributes | undefined }>(
  part: T,
): T {
  const secrets = secretsAmong(part.attributes);
  return secrets ? { ...part, attributes: { ...part.attributes, ...secrets } } : part;
}

function redactResource(resource: object): object {
  const known = resources.get(resource);
  if (known && haveSameRules(known.under, settings())) return known.safe;
  const attributesNow = (): Attributes => read(resource, 'attributes') as Attributes;
  // Until its detectors have answered, a resource complains when it is read.
  const isPending = read(resource, 'asyncAttributesPending') === true;
  const hasSecrets = secretsAmong(isPending ? attributesSoFar(resource) : attributesNow());
  const safe = hasSecrets
    ? new Proxy(resource, {
        get(_, key): unknown {
          if (key === 'attributes')
            return withSafeAttributes({ attributes: attributesNow() }).attributes;
          const value = read(resource, key);
          return typeof value === 'function' ? value.bind(resource) : value;
        },
      })
    : resource;
  if (!isPending || hasSecrets) resources.set(resource, { under: settings(), safe });
  return safe;
}

function attributesSoFar(resource: { getRawAttributes?(): [string, unknown][] }): Attributes {
  const entries = quietly(() => resource.getRawAttributes?.());
  // SDK 1 has no such method.
  return (
    entries ? Object.fromEntries(entries.toReversed()) : read(resource, '_attributes')
  ) as Attributes;
}
