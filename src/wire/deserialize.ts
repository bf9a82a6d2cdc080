import type { Context } from '@opentelemetry/api';
import { propagation, ROOT_CONTEXT, trace } from '../base/api.js';
import { DETAILS, STACK_FROM_TEXT } from '../base/between-copies.js';
import { defineHidden, isError, read, typeNameOf } from '../base/values.js';
import type { Details } from '../describe/details.js';
import { FIELDS } from '../describe/identity.js';
import { LIBRARIES } from '../describe/libraries.js';
import { definedClasses } from '../error/define-error.js';
import { assemble, ErrorInit } from '../error/error-with-context.js';
import { PanicError, toError } from '../error/panic-error.js';
import { activeContext } from '../guard/contexts.js';
import { messageOf } from '../tree/message.js';
import type { CapturedStack, ErrorState } from '../tree/state.js';
import type { WireChain, WireEntry, WireLayer } from './format.js';
import { copyPlainJson, parseJson } from './plain-json.js';
import { chainIn } from './shape.js';

const BUILT_IN_CLASSES = [TypeError, RangeError, SyntaxError, ReferenceError, EvalError, URIError];

/**
 * Rebuilds an error from the output of `serialize`, or from its JSON as text or bytes. The input may be
 * untrusted: only built-in and `defineError` classes are built. An error of any other type keeps
 * its name, code and stack.
 *
 * @throws TypeError for a wrong shape; RangeError for an unknown version, size or depth.
 */
export function deserialize(value: unknown): Error {
  const document = copyPlainJson(
    typeof value === 'string' || ArrayBuffer.isView(value) ? parseJson(value) : value,
  );
  return toError(readChain(chainIn(document)), deserialize);
}

function readChain(chain: WireChain): unknown {
  let cause: unknown;
  for (const entry of chain.toReversed()) {
    cause = readWrappers(entry, readSubject(entry, cause));
    if (entry.omitted?.causes) cause = cutMark(entry.omitted.causes, 'causes', cause);
  }
  return cause;
}

function readWrappers({ wrappers = [] }: WireEntry, subject: unknown): unknown {
  return wrappers.reduceRight((inner: unknown, wrapper) => {
    const wrapped = toError(inner, deserialize);
    const cause = wrapper.cause ? readChain(wrapper.cause) : wrapped;
    return assemble(
      new ErrorInit(wrapper.message, cause, { ...readLayer(wrapper, wrapper.frames), wrapped }),
    );
  }, subject);
}

function readSubject(entry: WireEntry, cause: unknown): unknown {
  if (entry.kind === 'value') return entry.value;
  const error = build(entry, cause);
  const { type, fields = {} } = entry;
  if (error.name !== type) defineHidden(error, 'name', type);
  // Only the allow-list, so that input cannot set `expose`, `then` or a method.
  for (const key of FIELDS) {
    if (fields[key] !== undefined && read(error, key) === undefined)
      Object.assign(error, { [key]: fields[key] });
  }
  if (entry.details) defineHidden(error, DETAILS, knownDetails(entry.details));
  if (entry.members) {
    const members = entry.members.map(readChain);
    if (entry.omitted?.members) members.push(cutMark(entry.omitted.members, 'members', undefined));
    defineHidden(error, 'errors', members);
  }
  if (entry.suppressed) {
    defineHidden(error, 'error', cause);
    defineHidden(error, 'suppressed', readChain(entry.suppressed));
  }
  if (entry.kind === 'error') defineHidden(error, 'is', isCopyOf);
  return error;
}

function build(entry: WireEntry, cause: unknown): Error {
  const { kind, type, message, frames, layer } = entry;
  if (kind !== 'panic' && layer) {
    const code = kind === 'defined' ? entry.fields?.code : undefined;
    const known = typeof code === 'string' ? definedClasses().get(code) : undefined;
    // The status comes from the class at hand, never from input, since it lets a message out.
    const definition =
      known?.definition ?? (typeof code === 'string' ? { code, status: undefined } : undefined);
    const state = { ...readLayer(layer, frames), text: layer.text ?? message, definition };
    return known?.revive(message, cause, state) ?? assemble(new ErrorInit(message, cause, state));
  }
  const ErrorClass = BUILT_IN_CLASSES.find(({ name }) => name === type) ?? Error;
  const error =
    kind === 'panic'
      ? new PanicError(
          cause instanceof Error && typeof entry.value === 'string' ? cause : entry.value,
        )
      : type === 'AggregateError' || entry.members
        ? new AggregateError([])
        : new ErrorClass();
  if (layer) defineHidden(error, 'timestamp', new Date(layer.time));
  if (cause !== undefined && !entry.suppressed) defineHidden(error, 'cause', cause);
  defineHidden(error, STACK_FROM_TEXT, true);
  defineHidden(error, 'message', message);
  defineHidden(error, 'stack', `${type}: ${message}${frames ? `\n${frames}` : ''}`);
  return error;
}

function readLayer(layer: WireLayer, frames: string | undefined): ErrorState {
  const { text, time, hint, fingerprint, properties, caller } = layer;
  return {
    text,
    time,
    hint,
    fingerprint,
    properties,
    context: readContext(layer),
    arrivedIn: activeContext(),
    caller: asCaptured(caller),
    captured: asCaptured(frames),
  };
}

function readContext({ span, baggage }: WireLayer): Context {
  let context = ROOT_CONTEXT;
  if (span) {
    const { traceId, spanId, traceFlags } = span;
    context = trace.setSpanContext(context, {
      traceId,
      spanId,
      traceFlags: traceFlags & 0xff,
      isRemote: true,
    });
  }
  if (!baggage) return context;
  const entries = Object.entries(baggage).map(([key, value]) => [key, { value }]);
  return propagation.setBaggage(context, propagation.createBaggage(Object.fromEntries(entries)));
}

/** Input must not set any other attribute. */
function knownDetails(given: Details): Details {
  const isKnown = (name: string): boolean =>
    LIBRARIES.some(({ details }) => Object.hasOwn(details, name));
  return Object.fromEntries(Object.entries(given).filter(([name]) => isKnown(name)));
}

function asCaptured(frames: string | undefined): CapturedStack | undefined {
  if (!frames) return undefined;
  return { stack: `Error\n${frames}`, [STACK_FROM_TEXT]: true } as CapturedStack;
}

/** Stands where `serialize` cut errors out. */
function cutMark(count: number, what: string, cause: unknown): Error {
  const mark = new Error(
    `…[truncated ${count} ${what}]`,
    cause === undefined ? undefined : { cause },
  );
  defineHidden(mark, 'stack', undefined);
  return mark;
}

/** Identity does not cross the wire, so a copy matches a sentinel that reads the same. */
function isCopyOf(this: Error, target: unknown): boolean {
  return (
    isError(target) &&
    this.name === typeNameOf(target) &&
    this.message === messageOf(target) &&
    read(this, 'code') === read(target, 'code')
  );
}
