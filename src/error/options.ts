import type { Context } from '@opentelemetry/api';
import type { Boundary } from '../base/between-copies.js';
import { hash } from '../base/hash.js';
import type { Properties } from '../base/settings.js';
import { isObject, quietly, read } from '../base/values.js';
import { activeContext, isContext } from '../guard/contexts.js';
import { warn, warnThrown } from '../guard/diagnostics.js';
import { entriesOf, preview } from '../redact/snapshot.js';
import { areUseful, captureStack, framesOf } from '../tree/frames.js';
import { type Definition, type ErrorState, isPanic, stateOf } from '../tree/state.js';
import { isTime, timeIn } from './clock.js';
import { oneOrJoined, presentErrors } from './join.js';

/** What can be attached to an error when it is made or wrapped. */
export interface WrapOptions {
  /** What the person on call should do. Shown as `failure.hint`, never in the message. */
  hint?: string | undefined;
  /** Values that describe this failure. Shown as attributes under their own keys. */
  properties?: object | undefined;
  /** A name for the fault, where you know better: errors with one name have one fingerprint. */
  fingerprint?: string | undefined;
  /** A further cause, or an array of them, which is joined. The message reads `error: cause`. */
  cause?: unknown;
  /** The Context to capture instead of the active one. */
  context?: Context | null | undefined;
  /** Whether to capture the calling function, file and line. Shown as `code.*`. */
  caller?: boolean | undefined;
  /** Whether a wrapper captures a stack of its own. */
  stackTrace?: boolean | undefined;
  /** When it happened, or a Context whose clock says so. Default: now. */
  timestamp?: Date | number | Context | undefined;
}

/** What the maker of an error decides, as against its user. */
export interface ErrorSpec {
  readonly boundary: Boundary;
  readonly text: string | undefined;
  readonly wrapped?: Error | undefined;
  readonly definition?: Definition | undefined;
}

const OPTION_KEYS = [
  'properties',
  'hint',
  'cause',
  'context',
  'caller',
  'stackTrace',
  'timestamp',
  'fingerprint',
  'event',
  'handled',
];

/** Turns options into an error's state. This runs in `catch` blocks, so bad options only warn. */
export function stateFrom(
  spec: ErrorSpec,
  options: WrapOptions,
  innerMessage?: string,
  message?: string,
): ErrorState {
  const { boundary, wrapped } = spec;
  const contextGiven = isContext(options.context);
  const context = contextGiven ? (options.context as Context) : activeContext();
  const wantsStack = wrapped ? options.stackTrace && !hasOwnStack(wrapped) : true;
  return {
    self: undefined,
    history: undefined,
    shape: undefined,
    abridged: undefined,
    wrapped,
    text: spec.text,
    innerMessage,
    message,
    definition: spec.definition,
    context,
    contextGiven,
    time: options.timestamp === undefined ? timeIn(context) : timeFrom(options.timestamp, context),
    hint: isText(options.hint) ? options.hint : undefined,
    properties: copyProperties(options.properties),
    fingerprint: isText(options.fingerprint) ? hash(options.fingerprint) : undefined,
    caller: options.caller ? captureStack(boundary) : undefined,
    stackAsked: !!options.stackTrace,
    captured: wantsStack ? captureStack(boundary) : undefined,
  };
}

/** A copy of the user's options that is safe to read. An unknown key is reported. */
export function copyOptions<T extends WrapOptions>(options: T | undefined): T {
  try {
    const copy = { ...options } as T;
    for (const key in copy) {
      if (!OPTION_KEYS.includes(key) && Object.hasOwn(copy, key)) {
        warn(`unknown option ${preview(key)}: values that describe a failure go in "properties"`);
      }
    }
    return copy;
  } catch (thrown) {
    warnThrown('reading the options', thrown);
    return {} as T;
  }
}

/** The `cause` option as one error. */
export function causeFrom(cause: unknown, boundary: Boundary): Error | undefined {
  if (cause === undefined || cause === null) return undefined;
  const causes = quietly(() => (Array.isArray(cause) ? Object.values(cause) : undefined));
  return oneOrJoined(presentErrors(causes ?? [cause], boundary), boundary);
}

/** A shallow copy without the empty key, or `undefined` if that leaves nothing. */
export function copyProperties(properties: unknown): Properties | undefined {
  if (!isObject(properties)) return undefined;
  let copy: Properties;
  try {
    copy = properties instanceof Map ? Object.fromEntries(properties) : { ...properties };
  } catch {
    copy = Object.fromEntries(entriesOf(properties));
  }
  if ('' in copy) delete copy[''];
  for (const key in copy) if (Object.hasOwn(copy, key)) return copy;
  return undefined;
}

function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

function timeFrom(timestamp: unknown, context: Context): number {
  if (isContext(timestamp)) return timeIn(timestamp);
  const time = read(timestamp, 'getTime') ? quietly(() => Number(timestamp)) : timestamp;
  return isTime(time) ? time : timeIn(context);
}

/** Whether this library already captured a stack for this failure. The first one stands. */
function hasOwnStack(error: Error): boolean {
  for (let link: Error | undefined = error; link; link = stateOf(link)?.wrapped) {
    const state = stateOf(link);
    if (
      state?.wrapped
        ? state.captured || state.stackAsked
        : (state || isPanic(link)) && areUseful(framesOf(link))
    ) {
      return true;
    }
  }
  return false;
}
