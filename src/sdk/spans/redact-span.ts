import type { Attributes } from '@opentelemetry/api';
import { type Hooks, haveSameRules, settings } from '../../base/settings.js';
import { isObject, quietly, read } from '../../base/values.js';
import { redactName, replaceSecrets, secretsAmong } from '../../redact/attributes.js';
import { copyWithinHeap, withinHeap } from '../../redact/long-texts.js';
import { type PathSecret, withoutPathSecrets } from '../../redact/route-secrets.js';
import { redactText } from '../../redact/text.js';
import type { SdkEvent, SdkSpan } from './sdk-types.js';
import { SpanCopy } from './span-copy.js';

/** A span, and the way to its copy. */
export interface Editable {
  readonly current: SdkSpan;
  /** A status message that is known to have no secret. */
  readonly cleanMessage?: string | undefined;
  /** The events that we have written, which are redacted already. */
  readonly ownEvents?: readonly SdkEvent[] | undefined;
  edit(): SpanCopy;
}

/** Exporters group spans by the identity of their resource, so each has one redacted form. */
const resources = /* @__PURE__ */ new WeakMap<object, { under: Hooks; safe: object }>();

/** Redacts every part of a span. It is copied only if there is something to change. */
export function redactSpan(target: Editable, pathSecrets: readonly PathSecret[] | undefined): void {
  if (pathSecrets) redactPaths(target, pathSecrets);
  const { name, attributes, status, events, links, resource } = target.current;
  const safeName = redactName(name);
  if (safeName !== name) target.edit().name = safeName;

  const secrets = secretsAmong(attributes);
  if (secrets) replaceSecrets(target.edit().attributes, secrets);

  const said = status.message;
  const message =
    said && said !== target.cleanMessage
      ? copyWithinHeap(said, redactText(withinHeap(said)))
      : said;
  if (message && message !== said) target.edit().status = { ...status, message };

  for (let at = 0; at < events.length; at++) {
    if (target.ownEvents?.includes(events[at] as SdkEvent)) continue;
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
export function hasSecret(span: SdkSpan, pathSecrets: readonly PathSecret[] | undefined): boolean {
  let copy: SpanCopy | undefined;
  redactSpan({ current: span, edit: () => (copy ??= new SpanCopy(span)) }, pathSecrets);
  return copy !== undefined;
}

function redactPaths(target: Editable, secrets: readonly PathSecret[]): void {
  const { name, attributes, status, events } = target.current;
  const parts = { name, attributes, status, events };
  const safe = withoutPathSecrets(parts, secrets);
  if (safe !== parts)
    Object.assign(target.edit(), safe, {
      attributes: { ...safe.attributes },
      events: [...safe.events],
    });
}

function redactEvent(event: SdkEvent): SdkEvent {
  const name = redactName(event.name);
  return withSafeAttributes(name === event.name ? event : { ...event, name });
}

function withSafeAttributes<T extends { readonly attributes?: Attributes | undefined }>(
  part: T,
): T {
  const secrets = secretsAmong(part.attributes);
  return secrets ? { ...part, attributes: replaceSecrets({ ...part.attributes }, secrets) } : part;
}

/** A resource without its secrets, such as those of the command line. */
export function redactResource(resource: object): object {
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
