import type { Context } from '@opentelemetry/api';
import type { Properties } from '../base/settings.js';
import { STATE } from '../base/shared.js';
import { isObject } from '../base/values.js';

/** An object on which the engine has captured a stack. It is formatted when first read. */
export interface CapturedStack {
  readonly stack?: string | undefined;
}

/** What is known about a failure at one point of its way up. */
export interface Layer {
  readonly context: Context;
  /** Epoch milliseconds. */
  readonly time: number;
  /** The words of a `record` call. Those of a wrapper are in its message. */
  readonly words?: string | undefined;
  readonly hint?: string | undefined;
  readonly properties?: Properties | undefined;
  /** The hash of the `fingerprint` option. */
  readonly fingerprint?: string | undefined;
  readonly caller?: CapturedStack | undefined;
  /** Whether the user chose the Context, rather than it being the active one. */
  readonly contextGiven?: boolean | undefined;
  /** For a deserialized error: the Context in which it arrived. */
  readonly arrivedIn?: Context | undefined;
}

/** What a `defineError` class says about all of its instances. */
export interface Definition {
  readonly code: string;
  readonly status: number | undefined;
}

/** The hidden part of an `ErrorWithContext`. Other loaded copies read it, so fields only get added. */
export interface ErrorState extends Layer {
  self?: Error | undefined;
  /** The error that this one stands for. Only a wrapper has one. */
  readonly wrapped?: Error | undefined;
  /** The error's own words, without those of what it wraps or was caused by. */
  readonly text?: string | undefined;
  /** What the wrapped error said when it was wrapped. */
  readonly innerMessage?: string | undefined;
  /** The message that it was made with. */
  readonly message?: string | undefined;
  /** Of a wrapper that has been recorded: the next error beneath it that adds more than words. */
  abridged?: unknown;
  readonly definition?: Definition | undefined;
  captured?: CapturedStack | undefined;
  /** Whether a stack was asked for. If none was `captured`, one beneath stands. */
  readonly stackAsked?: boolean | undefined;
  /** What it shares with other wrappers. Only `forwarding.ts` looks inside. */
  shape?: object | undefined;
  /** Where it has been recorded. Only `history.ts` looks inside. */
  history?: object | undefined;
}

/** The key under which a `PanicError` of any loaded copy says so. */
export const PANIC: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.panic');

/** The state of an `ErrorWithContext`. A proxy that answers every key has none. */
export function stateOf(value: unknown): ErrorState | undefined {
  try {
    const state = (value as { [STATE]?: ErrorState } | undefined)?.[STATE];
    return state && state !== value && state.self === value ? state : undefined;
  } catch {
    return undefined;
  }
}

/** The error beneath any of our wrappers. */
export function originalOf(error: unknown): unknown {
  let original = error;
  for (let inner = stateOf(error)?.wrapped; inner; inner = stateOf(inner)?.wrapped)
    original = inner;
  return original;
}

/** Whether a wrapper was given a value of its own for a key, in place of the original's. */
export function wasAssigned(wrapper: object, key: PropertyKey): boolean {
  return (
    Object.hasOwn(wrapper, key) && 'value' in (Object.getOwnPropertyDescriptor(wrapper, key) ?? {})
  );
}

/** Whether a value is a `PanicError`. */
export function isPanic(value: unknown): value is Error & { readonly recovered: unknown } {
  try {
    return isObject(value) && (value as { [PANIC]?: unknown })[PANIC] === true;
  } catch {
    return false;
  }
}

/** What was really thrown: the recovered value of a panic, else the value itself. */
export function thrownValueOf(value: unknown): unknown {
  return isPanic(value) ? value.recovered : value;
}
