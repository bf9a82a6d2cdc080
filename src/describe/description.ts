import type { Context } from '@opentelemetry/api';
import { settings } from '../base/settings.js';
import { type JsonObject, MAX_KEY } from '../base/snapshot.js';
import { clean } from '../base/text.js';
import { contextOf, mergedHints, mergedProperties, type SeenLayer } from '../error/layers.js';
import { type Caller, callerOf } from '../error/stack.js';
import { rootCauseAt, subjectAt, type Tree } from '../error/walk.js';
import { fingerprintOf, sampleOf } from './fingerprint.js';
import { codeAt, errorTypeOf, messageAt, typeAt } from './identity.js';
import {
  baggageOf,
  extractedAt,
  type FieldValue,
  type Flat,
  flatten,
  hintText,
} from './properties.js';
import { type Section, sectionsOf } from './sections.js';
import { stackTraceOf } from './stack-trace.js';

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
  const context = contextOf(layers) ?? place;
  const sections = sectionsOf(tree);
  const { type, message } = (sections[0] as Required<Section>).error;
  const baggageBudget = { left: settings().limits.baggage, dropped: 0 };

  const properties = mergedProperties(layers);
  if (settings().extract) {
    for (const [key, value] of sampleOf(tree).reverse().flatMap(extractedAt)) {
      if (properties.get(key) === undefined) properties.set(key, value);
    }
  }

  const root = rootCauseAt(top);
  const hasCause =
    root !== subjectAt(top) || tree.some((visit) => visit !== root && visit.state?.text);
  const rootType = hasCause ? typeAt(root) : '';
  return {
    errorType,
    type,
    message,
    sections,
    rootCause: hasCause
      ? { type: (rootType === 'Error' && codeAt(root)) || rootType, message: messageAt(root) }
      : undefined,
    fingerprint: fingerprintOf(tree),
    hint: hintText(mergedHints(layers)),
    caller: cleanCaller(callerOf(layers.find(({ layer }) => layer.caller)?.layer.caller)),
    properties: flatten(properties),
    baggage: baggageOf(context, baggageBudget),
    droppedBaggage: baggageBudget.dropped,
    context,
  };
}

/**
 * The attributes of an event or log entry. The SDK drops the newest past its limit, so the order
 * is ours, then `more`, then properties, then baggage.
 */
export function attributesOf(
  description: Description,
  more: Record<string, FieldValue | undefined>,
): Record<string, FieldValue> {
  const { rootCause, caller, properties, baggage } = description;
  const attributes: Record<string, FieldValue> = {
    'exception.type': description.type,
    'exception.message': description.message,
    'exception.stacktrace': stackTraceOf(description.sections),
    'error.type': description.errorType,
    'failure.fingerprint': description.fingerprint,
  };
  const add = (key: string, value: FieldValue | undefined): void => {
    if (value !== undefined) attributes[key] = value;
  };
  add('failure.hint', description.hint);
  add('failure.root_cause.type', rootCause?.type);
  add('failure.root_cause.message', rootCause?.message);
  add('code.function.name', caller?.function);
  add('code.file.path', caller?.file);
  add('code.line.number', caller?.line);
  add('failure.dropped_properties', properties.dropped || undefined);
  add('failure.dropped_baggage', description.droppedBaggage || undefined);
  for (const key of Object.keys(more)) add(key, more[key]);
  Object.assign(attributes, properties.values);
  for (const key of Object.keys(baggage)) add(`baggage.${key}`, baggage[key] as string);
  return attributes;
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
