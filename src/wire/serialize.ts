import { DEFAULT_LIMITS, type Limits, settings, tightened } from '../base/settings.js';
import { isError, quietly, read } from '../base/values.js';
import { detailsAt } from '../describe/details.js';
import { fieldsAt, ownTypeAt } from '../describe/identity.js';
import { addWords, messageAt, ownMessageAt } from '../describe/messages.js';
import { bothEnds, type Chain, type OutlinedError, outlineOf } from '../describe/outline.js';
import { baggageOf, cutValues, extractedAt } from '../describe/properties.js';
import { cleanFramesAt } from '../describe/sections.js';
import { viewOf } from '../describe/views.js';
import type { FailureLayer } from '../failure/call.js';
import { idsOf } from '../guard/contexts.js';
import { budgetOf, type JsonObject, moreMark, snapshotEntries } from '../redact/snapshot.js';
import { clean, cleanMessage } from '../redact/text.js';
import { framesOf } from '../tree/frames.js';
import { joinMessages, messageOf } from '../tree/message.js';
import { isPanic, thrownValueOf } from '../tree/state.js';
import type { Tree, Visit } from '../tree/walk.js';
import type { SerializedError, WireChain, WireEntry, WireLayer, WireWrapper } from './format.js';
import { copyPlainJson } from './plain-json.js';

type LayersByVisit = ReadonlyMap<Visit, FailureLayer[]>;

/** Tried in turn for an error that is too large for the wire. The last always fits. */
const TIGHTER_LIMITS: Limits[] = [
  DEFAULT_LIMITS,
  {
    properties: 16,
    depth: 4,
    baggage: 8,
    value: 256,
    message: 512,
    stack: 1024,
    causes: 8,
    members: 10,
  },
  {
    properties: 4,
    depth: 2,
    baggage: 4,
    value: 128,
    message: 256,
    stack: 512,
    causes: 2,
    members: 2,
  },
  {
    properties: 0,
    depth: 1,
    baggage: 0,
    value: 64,
    message: 128,
    stack: 128,
    causes: 1,
    members: 1,
  },
];
/** Reading a longer message copies all of it, so a wrapper's is rebuilt from the part beneath. */
const HUGE_MESSAGE = 100_000;

/**
 * An error as versioned, plain JSON for another thread or process, or for storage. It is redacted
 * and within the limits, and `deserialize` always accepts it.
 */
export function serialize(error: unknown): SerializedError {
  return viewOf(error, (tree, layers) => {
    addWords(layers);
    const byVisit = new Map<Visit, FailureLayer[]>();
    for (const found of layers)
      byVisit.set(found.visit, [found, ...(byVisit.get(found.visit) ?? [])]);
    const { limits } = settings();
    const attempt = (most: Partial<Limits>): SerializedError | undefined =>
      quietly(() => write(tree, byVisit, tightened(limits, most)));
    let serialized = attempt({});
    for (const tighter of TIGHTER_LIMITS) serialized ??= attempt(tighter);
    return serialized ?? write(tree, byVisit, limits);
  });
}

/** Throws if the result is past the wire's size or depth. */
function write(tree: Tree, layers: LayersByVisit, limits: Limits): SerializedError {
  const document = { version: 1, chain: writeChain(outlineOf(tree, limits), layers, limits) };
  return copyPlainJson(document) as unknown as SerializedError;
}

function writeChain(chain: Chain, layers: LayersByVisit, limits: Limits): WireChain {
  return chain.map((entry) => writeEntry(entry, layers, limits));
}

function writeEntry(entry: OutlinedError, layers: LayersByVisit, limits: Limits): WireEntry {
  const { subject } = entry;
  const { value, state } = subject;
  const kind = isPanic(value)
    ? 'panic'
    : state?.definition
      ? 'defined'
      : isError(value)
        ? 'error'
        : 'value';
  const message = ownMessageAt(subject, limits.message);
  const branches = (link: string): WireChain[] =>
    entry.branches
      .filter(([first]) => first?.top.link === link && first.top.parent === subject)
      .map((branch) => writeChain(branch, layers, limits));
  const members = branches('member');
  const own = layers.get(subject)?.find(({ layer }) => layer === state);
  const panicTime = kind === 'panic' ? quietly(() => Number(read(value, 'timestamp'))) : undefined;

  const [wrappers, omittedWrappers] = writeWrappers(entry, message, layers, limits);
  const omitted = Object.entries({
    causes: entry.omittedAbove,
    members: entry.omittedBranches,
    wrappers: omittedWrappers,
  }).filter(([, count]) => count > 0);
  return {
    kind,
    type: ownTypeAt(subject),
    message,
    frames: subject.repeated ? undefined : cleanFramesAt(subject, limits.stack) || undefined,
    fields: cutValues(fieldsAt(subject), limits.value),
    details: cutValues(detailsAt(subject), limits.value),
    value:
      kind === 'panic' || kind === 'value'
        ? bounded([['value', thrownValueOf(value)]], limits)?.value
        : undefined,
    layer: own ? writeLayer(own, limits) : panicTime ? { time: panicTime } : undefined,
    wrappers: wrappers.length > 0 ? wrappers : undefined,
    members: members.length > 0 ? members : undefined,
    suppressed: branches('suppressed')[0],
    omitted: omitted.length > 0 ? Object.fromEntries(omitted) : undefined,
  };
}

/** What `record` and `withSpan` kept beside an error travels as wrappers that add no words. */
function writeWrappers(
  entry: OutlinedError,
  subjectMessage: string,
  layers: LayersByVisit,
  limits: Limits,
): [WireWrapper[], number] {
  const all = [...entry.wrappers, entry.subject]
    .flatMap((visit) => layers.get(visit) ?? [])
    .filter(({ layer }) => layer !== entry.subject.state);
  const innermost = all.at(-1);
  const telling = all.filter(
    (found) =>
      found === innermost ||
      found.layer === found.visit.state ||
      found.layer.words ||
      found.layer.fingerprint ||
      found.layer.hint ||
      found.layer.properties ||
      found.layer.caller,
  );
  const kept = bothEnds(telling, limits.causes + 1);

  let message = subjectMessage;
  const written = kept.toReversed().map((found): WireWrapper => {
    const { visit, layer } = found;
    if (layer !== visit.state) {
      // A wrapper's message has been given the words already.
      if (layer.words && !found.withheld && visit === entry.subject)
        message = cleanMessage(joinMessages(layer.words, ': ', message), limits.message);
      return { ...writeLayer(found, limits), message };
    }
    const isHuge = visit !== entry.top && messageOf(visit.value).length > HUGE_MESSAGE;
    message = isHuge
      ? clean(joinMessages(visit.state.text ?? '', ': ', message), limits.message)
      : messageAt(visit, limits.message);
    const cause = entry.branches.find(
      ([first]) => first?.top.parent === visit && visit !== entry.subject,
    );
    const frames = cleanFramesAt(visit, limits.stack) || undefined;
    return {
      ...writeLayer(found, limits),
      message,
      frames,
      cause: cause && writeChain(cause, layers, limits),
    };
  });

  const extracted = bounded(extractedAt(entry.subject), limits);
  written.reverse();
  if (extracted) written.unshift({ time: Date.now(), message, properties: extracted });
  return [written, telling.length - kept.length];
}

function writeLayer(
  { layer, visit, withheld, hasContext }: FailureLayer,
  limits: Limits,
): WireLayer {
  const ids = withheld ? undefined : idsOf(layer.context);
  const baggage = baggageOf(
    hasContext ? layer.context : undefined,
    budgetOf(limits, limits.baggage),
  );
  const text = layer === visit.state ? visit.state.text : withheld ? undefined : layer.words;
  return {
    text: text && clean(text, limits.message),
    time: layer.time,
    span: ids && { traceId: ids.traceId, spanId: ids.spanId, traceFlags: ids.traceFlags },
    baggage: Object.keys(baggage).length > 0 ? (baggage as Record<string, string>) : undefined,
    fingerprint: layer.fingerprint,
    hint: layer.hint && clean(layer.hint, limits.value),
    properties: withheld ? undefined : bounded(Object.entries(layer.properties ?? {}), limits),
    caller: layer.caller && clean(framesOf(layer.caller).text.split('\n', 1).join(), limits.value),
  };
}

/** Values as redacted JSON, with a mark for those that did not fit. */
function bounded(entries: [string, unknown][], limits: Limits): JsonObject | undefined {
  if (entries.length === 0) return undefined;
  const budget = budgetOf(limits);
  const copy = snapshotEntries(entries, budget);
  if (budget.dropped) copy['…'] = moreMark(budget.dropped);
  return copy;
}
