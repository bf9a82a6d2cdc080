import type { Context } from '@opentelemetry/api';
import { type Properties, settings } from '../base/settings.js';
import {
  type Contribution,
  contextOf,
  merge,
  mergedHints,
  mergedProperties,
  type SeenLayer,
} from '../failure/layers.js';
import { type JsonObject, MAX_KEY } from '../redact/snapshot.js';
import { clean } from '../redact/text.js';
import { type Caller, callerOf } from '../tree/frames.js';
import { rootCauseAt, subjectAt, type Tree, type Visit } from '../tree/walk.js';
import { fingerprintAt, fingerprintOf, sampleOf } from './fingerprint.js';
import { codeAt, errorTypeOf, messageAt, typeAt } from './identity.js';
import { baggageOf, extractedAt, type Flat, flatten, hintText } from './properties.js';
import { type Section, sectionsOf, shownError } from './sections.js';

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
  readonly properties: Flat;
  readonly baggage: JsonObject;
  readonly droppedBaggage: number;
  /** The innermost Context of the failure, else that of the place it is seen from. */
  readonly context: Context;
}

/** Describes a failure as it is seen from `place`. */
export function describe(
  tree: Tree,
  layers: readonly SeenLayer[],
  place: Context,
  errorType: string = errorTypeOf(tree),
): Description {
  const [top] = tree;
  const root = rootCauseAt(top);
  const hasCause =
    root !== subjectAt(top) || tree.some((visit) => visit !== root && visit.state?.text);
  let properties = mergedProperties(layers);
  if (settings().extract) {
    const extracted = sampleOf(tree).reverse().flatMap(extractedAt);
    properties = merge([...Object.entries(properties ?? {}), ...extracted]);
  }
  const errors = {
    errorType,
    sections: sectionsOf(tree),
    root: hasCause ? root : undefined,
    fingerprint: fingerprintOf(tree),
  };
  return withLayers(errors, layers, properties, contextOf(layers) ?? place);
}

/** The same for one wrapper around an error with no cause or member, whose layers share a Context. */
export function describeLone(
  subject: Visit,
  wrapper: { message: string; hasWords: boolean },
  layers: readonly Contribution[],
  context: Context,
): Description {
  const error = shownError(subject, wrapper.message, '', true);
  const errors = {
    errorType: codeAt(subject) ?? error.type,
    sections: [{ depth: 0, label: '', error }],
    root: wrapper.hasWords ? subject : undefined,
    fingerprint: fingerprintAt(subject),
  };
  return withLayers(errors, layers, mergedProperties(layers), context);
}

/** Completes what the errors themselves say with what their layers add. */
function withLayers(
  errors: Pick<Description, 'errorType' | 'sections' | 'fingerprint'> & { root: Visit | undefined },
  layers: readonly Contribution[],
  properties: Properties | undefined,
  context: Context,
): Description {
  const { errorType, sections, root, fingerprint } = errors;
  const { type, message } = (sections[0] as Required<Section>).error;
  const baggageBudget = { left: settings().limits.baggage, dropped: 0 };
  return {
    errorType,
    type,
    message,
    sections,
    rootCause: root && asRootCause(root),
    fingerprint,
    hint: hintText(mergedHints(layers)),
    caller: cleanCaller(callerOf(layers.find(({ layer }) => layer.caller)?.layer.caller)),
    properties: flatten(properties),
    baggage: baggageOf(context, baggageBudget),
    droppedBaggage: baggageBudget.dropped,
    context,
  };
}

function asRootCause(root: Visit): Description['rootCause'] {
  const type = typeAt(root);
  return { type: (type === 'Error' && codeAt(root)) || type, message: messageAt(root) };
}

function cleanCaller(caller: Caller | undefined): Caller | undefined {
  return (
    caller && {
      function: caller.function && clean(caller.function, MAX_KEY),
      file: clean(caller.file, settings().limits.value),
      line: caller.line,
    }
  );
}
