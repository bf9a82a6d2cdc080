import type { Context } from '@opentelemetry/api';
import type { SourceFrames } from '../base/between-copies.js';
import { type Limits, type Properties, settings } from '../base/settings.js';
import type { FailureLayer } from '../failure/call.js';
import { contextOf, merge, mergedHints, mergedProperties } from '../failure/layers.js';
import { budgetOf, type JsonObject } from '../redact/snapshot.js';
import { clean, cleanName } from '../redact/text.js';
import type { Caller } from '../tree/frame-text.js';
import { callerOf, type Frames, frameReading } from '../tree/frames.js';
import { framesAt, rootCauseAt, subjectAt, type Tree, type Visit } from '../tree/walk.js';
import { type Details, detailsOf } from './details.js';
import { fingerprintOf, sampleOf } from './fingerprint.js';
import { codeAt, errorTypeOf, packageFrameAt, typeAt } from './identity.js';
import { addWords, ownMessageAt } from './messages.js';
import { baggageOf, cutValues, extractedAt, type Flat, flatten, hintText } from './properties.js';
import { type Section, sectionsOf } from './sections.js';

/** All that is said of a failure, redacted and within limits. Every output renders this. */
export interface Description {
  readonly errorType: string;
  readonly type: string;
  readonly message: string;
  readonly sections: readonly Section[];
  readonly rootCause: { readonly type: string; readonly message: string } | undefined;
  readonly fingerprint: string;
  readonly hint: string | undefined;
  readonly caller: Caller | undefined;
  /** Under the flag: the application's first frame, and a function that gives the code there. */
  readonly place: Caller | undefined;
  readonly excerpt: SourceFrames['excerpt'];
  /** What the errors of known libraries say beside their messages. */
  readonly details: Details | undefined;
  readonly properties: Flat;
  readonly baggage: JsonObject;
  readonly droppedBaggage: number;
  /** The innermost Context of the failure, else that of the place it is seen from. */
  readonly context: Context;
  /** The limits that it is within. */
  readonly limits: Limits;
}

const MAX_ERRORS_SEARCHED = 32;

/** Describes a failure as it is seen from `place`. */
export function describe(
  tree: Tree,
  layers: readonly FailureLayer[],
  place: Context,
  limits: Limits = settings().limits,
): Description {
  addWords(layers);
  const [top] = tree;
  const root = rootCauseAt(top);
  const sections = sectionsOf(tree, limits);
  const { type, message } = (sections[0] as Required<Section>).error;
  const saysMore = root !== subjectAt(top) || layers.some(addsWordsTo(root));
  const context = contextOf(layers) ?? place;
  const baggageBudget = budgetOf(limits, limits.baggage);
  const failing = failingFramesOf(root);
  return {
    place: cleanCaller(failing?.place, limits),
    excerpt: failing?.excerpt,
    errorType: errorTypeOf(tree),
    type,
    message,
    sections,
    rootCause: saysMore ? asRootCause(root, limits) : undefined,
    fingerprint: fingerprintOf(tree, layers),
    hint: hintText(mergedHints(layers), limits.value),
    caller: cleanCaller(callerOf(layers.find(({ layer }) => layer.caller)?.layer.caller), limits),
    details: cutValues(detailsOf(root), limits.value),
    properties: flatten(withExtracted(mergedProperties(layers), tree), limits),
    baggage: baggageOf(context, baggageBudget),
    droppedBaggage: baggageBudget.dropped,
    context,
    limits,
  };
}

/**
 * The innermost frames with a place in the application. Where a sentinel was made says less, and a place in a
 * package least.
 */
function failingFramesOf(root: Visit): Pick<Frames, 'place' | 'excerpt'> | undefined {
  if (!frameReading().read) return undefined;
  let [sentinel, installed, inPackage]: (Pick<Frames, 'place' | 'excerpt'> | undefined)[] = [];
  let visit: Visit | undefined = root;
  for (let steps = 0; visit && steps < MAX_ERRORS_SEARCHED; steps++, visit = visit.parent) {
    const frames = framesAt(visit);
    if (!frames.place) inPackage ??= packageFrameAt(visit);
    else if (frames.isInstalled) installed ??= frames;
    else if (frames.atModuleLoad) sentinel ??= frames;
    else return frames;
  }
  return sentinel ?? installed ?? inPackage;
}

function addsWordsTo(root: Visit): (layer: FailureLayer) => unknown {
  return ({ layer, visit }) => layer.words || (visit !== root && visit.state?.text);
}

function withExtracted(properties: Properties | undefined, tree: Tree): Properties | undefined {
  if (!settings().extract) return properties;
  const extracted = sampleOf(tree).reverse().flatMap(extractedAt);
  return merge([...Object.entries(properties ?? {}), ...extracted]);
}

function asRootCause(root: Visit, limits: Limits): Description['rootCause'] {
  const type = typeAt(root);
  return {
    type: (type === 'Error' && codeAt(root)) || type,
    message: ownMessageAt(root, limits.message),
  };
}

/** A place, redacted. */
export function cleanCaller(caller: Caller | undefined, limits: Limits): Caller | undefined {
  return (
    caller && {
      function: caller.function && cleanName(caller.function),
      file: clean(caller.file, limits.value),
      line: caller.line,
    }
  );
}
