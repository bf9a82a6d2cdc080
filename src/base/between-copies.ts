// All that the loaded copies of this library share. The flag is a bundle of its own, so most processes
// have two. Copies of any version read what is declared here: a field may be added, and none may change
// or go. A shape that has to change needs a new key. No other file may name such a key.

import type { Context, Span } from '@opentelemetry/api';
import type { ActiveSettings, Outcome, Properties, SettingsOverride } from './setting-types.js';
import type { SideTable } from './side-table.js';

/** Version 1 of what copies share, on `globalThis`. */
export interface Shared {
  /** One copy does the work for all, so that its failures, spans and queues never meet another's code. */
  library: {
    /**
     * Makes a record. It is of the copy that made the first processor or, until there is one, of the first
     * that recorded.
     */
    record?: (request: RecordRequest) => void;
    /** Makes a front, in the copy that made the first processor. The options have been checked. */
    frontOf?: (next: readonly object[], options: object, role: FrontRole) => SharedFront;
    /** The Node entry of the copy that first watched the process. The options have been checked. */
    node?: {
      attach(options: object): () => void;
      recordCrashes(options: object): () => void;
    };
  };
  settings: { current: ActiveSettings };
  /** The overrides that the settings are made of, oldest first, and their sum. */
  layers: { layers: readonly SettingsOverride[]; sum: ActiveSettings };
  /** The histories of errors that this library did not make. */
  histories: { objects: SideTable<ErrorHistory>; primitives: Map<string, ErrorHistory> };
  /** The `defineError` classes, by code. */
  classes: Map<string, DefinedClass>;
  /** How the capture hooks are to treat the log call that is running. */
  logCall: {
    /** Above zero, the call is not captured: it is ours, the SDK's, or has been captured already. */
    muted: number;
    /** The error itself, where the logger is given only a copy or a text of it. */
    error: unknown;
  };
  /** Under the flag: reads the frames of a stack through source maps. */
  frames: {
    read?: ((text: string) => SourceFrames) | undefined;
    /** The same for a stack that was only logged as a text. It reads no file. */
    readText?: ((text: string) => SourceFrames) | undefined;
  };
  /** The warnings that have been given, each of which is given only once. */
  notices: Set<string>;
}

/** Gives access to a shared value. It is made on first use, so that importing has no side effect. */
export function shared<K extends keyof Shared>(name: K, create: () => Shared[K]): () => Shared[K] {
  let value: Shared[K] | undefined;
  return () => {
    if (value === undefined) {
      const key = Symbol.for(`otel-errors.v1.${name}`);
      value = (Reflect.get(globalThis, key) as Shared[K] | undefined) ?? create();
      // A frozen global refuses quietly, and this copy keeps the value to itself.
      Reflect.defineProperty(globalThis, key, { value });
    }
    return value;
  };
}

/** The copy that does the work. */
export const library: () => Shared['library'] = /* @__PURE__ */ shared('library', () => ({}));

// What is handed to that copy.

/** A public function of ours. A captured stack starts at its caller. */
export type Boundary =
  ((...args: never[]) => unknown) | (abstract new (...args: never[]) => unknown);

/** What an error means where `classify` does not say. A crash is a failure whatever it says. */
export type Presumption = Outcome | 'crash' | 'fatal crash';

/** An error that a logger or a framework has reported. */
export interface CapturedError {
  readonly by: 'logger' | 'framework';
  /** The thrown value, or else the text of a stack. */
  readonly error: unknown;
  readonly isStackText: boolean;
  /** The message of the log entry. */
  readonly message: string | undefined;
  /** Given only if the logger's own rules have touched the error. */
  readonly asLogged?: AsLogged | undefined;
}

/** A stack that has been written to stdout or stderr. */
export interface PrintedStack {
  /** The stack, with those of its causes after it. */
  readonly text: string;
  /**
   * An `error` is a logged failure. A stack with no level only explains a failure that has no record, and a
   * `cause` belongs to the stack before it.
   */
  readonly kind: 'error' | 'no level' | 'cause';
}

/** What a logger's own rules have left of an error. */
export interface AsLogged {
  readonly error: unknown;
  /** What stands for the error's message, if the rules have changed or removed it. */
  readonly message: string | undefined;
  /** All texts and numbers of the entry as it was written. */
  readonly text: string;
  /** Whether the rules have replaced the error's `code`. */
  readonly hidesCode?: boolean | undefined;
}

/** A line that has been logged. */
export interface LogLine {
  readonly level: string;
  readonly message: string;
  /** Whether it is at the level error or above, and has no error. */
  readonly isComplaint: boolean;
}

/** The frames of a stack as they stand in the source. */
export interface SourceFrames {
  readonly text: string;
  /** The first function and file of the application's own, named alike in every build and install. */
  readonly site: string | undefined;
  /** The application's first frame, and a function that gives the redacted code around it. */
  readonly place?: { function: string | undefined; file: string; line: number } | undefined;
  readonly excerpt?: (() => string | undefined) | undefined;
  /** Whether that frame is the application's only because the main script is in an installed package. */
  readonly isInstalled?: boolean | undefined;
}

/** One call that records. */
export interface RecordRequest {
  /** The state of a wrapper around the error, with what the call was given. */
  readonly state: ErrorState;
  /** Gives that wrapper, which is made only if it must be read. */
  readonly wrapper: () => Error;
  /** Whether the caller gets the wrapper back. If not, the original remembers the record. */
  readonly wraps: boolean;
  readonly event: boolean;
  readonly handled: boolean;
  readonly boundary: Boundary;
  readonly presumed: Presumption | undefined;
}

/** What the maker of a front asks of it beside the user's options. */
export interface FrontRole {
  /** Whether it is to pass on what waits when the event loop empties. */
  readonly releasesBeforeExit: boolean;
}

/** What one step of a release has passed on. The steps come in this order. */
export interface ReleaseStep {
  readonly done: 'fatal failure' | 'some failures' | 'all failures' | 'some open spans';
  /** The span that has the event of the fatal failure, if there is one. */
  readonly fatal?: { readonly traceId: string; readonly spanId: string | undefined } | undefined;
}

/** The work of a span processor, in front of others. */
export interface SharedFront {
  onStart(span: object, parentContext: Context): void;
  onEnding(span: object): void;
  onEnd(span: object): void;
  /** Passes on all that waits. Gives a promise only if it has to go in parts, which `atOnce` forbids. */
  release(endsOpenSpans: boolean, atOnce?: boolean): Promise<unknown> | undefined;
  /** `release` for a process that is ending, a little at a time. A copy of 0.4 does not have it. */
  releaseInSteps?(): Iterable<ReleaseStep>;
  /** Takes a captured error, or a logged line, in the active Context. */
  hear(captured: CapturedError): void;
  hearLine(line: LogLine): void;
  /** Takes a printed stack, in the active Context. A copy of 0.4 does not have it. */
  capturePrinted?(printed: PrintedStack): void;
  /** Notes that the process exits with an error code. A copy of 0.4 does not have it. */
  onErrorExit?(): void;
  /** Changes the processors behind it and its options. No span is lost. */
  update(next: readonly object[], options: object): void;
  /** Passes on what waits, and leaves the open spans as the SDK made them. */
  leave(): void;
  /** Whether a failure or a span waits. */
  readonly hasWaiting: boolean;
  readonly hasOpenSpans: boolean;
  /** Whether it is in the middle of a call of one of the processors behind it. */
  readonly isCalling: boolean;
}

// What is kept on errors, spans and Contexts, where any copy may read it.

/** On an `ErrorWithContext`: its `ErrorState`. */
export const STATE: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.state');
/** On a `PanicError`: `true`. */
export const PANIC: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.panic');
/** On a deserialized error: the details of its original. */
export const DETAILS: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.details');
/** On what holds a stack that was only read from a text, so that no file is read for it: `true`. */
export const STACK_FROM_TEXT: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v3.hearsay');
/** On the `is` method of `ErrorWithContext`, to tell it from a subclass's own: `true`. */
export const BUILT_IN: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.built-in');
/** On a serializer of pino's that redacts already: `true`. */
export const REDACTS: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.redacts');
/** In a Context: the function that `setClock` was given. */
export const CLOCK: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.clock');
/** In a Context: the `Scope` of the nearest span that this library started. */
export const SCOPE: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.scope');
/** On a `DeferredSpan`: the method that starts the real span, because something failed in it. */
export const START_FOR_REAL: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.start');
/** On a span that a processor watches: its `SharedSpan`. */
export const WATCHED: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v3.watched');
/** On a span that the processor of 0.2 watches: that processor. */
export const OLDER_PROCESSOR: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v1.watched');
/** On an `ErrorSpanProcessor`: the options that it was given. */
export const OPTIONS: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v2.options');
/** On an `ErrorSpanProcessor`: its `SharedFront` as `front`, and the processors behind it as `next`. */
export const PARTS: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v3.parts');
/** On the error of a worker's crash: the ids of its record, and its fingerprint. Only a string key reaches the parent. */
export const RECORDED_IN_WORKER = 'otel-errors.v4.recorded';
/** On a listener of `beforeExit` that is ours: `true`. */
export const IS_OURS: unique symbol = /* @__PURE__ */ Symbol.for('otel-errors.v2.alarm');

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

/** The hidden part of an `ErrorWithContext`. */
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
  /** Whether a stack was asked for. If this error has none, that of the error it wraps counts. */
  readonly stackAsked?: boolean | undefined;
  shape?: Shape | undefined;
  history?: ErrorHistory | undefined;
}

/** A class that `deserialize` may build. */
export interface DefinedClass {
  readonly definition: Definition;
  /** Makes an instance in the copy of this library that made the class. */
  revive(message: string, cause: unknown, state: ErrorState): Error;
}

/** A class of errors. */
export type ErrorMaker = new (...args: never[]) => Error;

/** What the wrappers that share a prototype have in common. */
export interface Shape {
  /** The prototype of the original. */
  readonly base: object;
  /** The original's fields. A proxy is not told for which object `in` is asked. */
  readonly keys: readonly PropertyKey[];
  /** Whether the message differs from the original's. */
  readonly hasWords: boolean;
  /** The class of its wrappers, in the copy of the library whose `ErrorWithContext` is `from`. */
  made?: { readonly from: ErrorMaker; readonly Wrapper: ErrorMaker } | undefined;
}

/** One call that recorded an error on a span. */
export interface PastRecord {
  /** Where and when it was made. For `record`, also the words, hint and properties that it gave. */
  readonly layer: Layer;
  /** Whether the layer says only where and when, because a wrapper has the rest. */
  readonly placeOnly: boolean;
  /** The record of the same error and failure further down. */
  readonly previous: PastRecord | undefined;
  /** Its number in that chain, and when it was made. */
  readonly count: number;
  readonly at: number;
  /** Whether it is of a failure, which then has an event. */
  readonly reported: boolean;
  /** Only a copy of 0.2 writes this. */
  readonly summary?: { readonly originId?: string; readonly logged?: boolean } | undefined;
}

/**
 * Most errors fail once, and keep their `last` record. A cached one fails again and again, so from its
 * second failure on each record is kept by its spans, and lives no longer than they do.
 */
export interface ErrorHistory {
  last: PastRecord | undefined;
  bySpan: WeakMap<object, PastRecord> | undefined;
  byTrace:
    | Map<
        string,
        { readonly top?: { deref(): object | undefined }; deref(): PastRecord | undefined }
      >
    | undefined;
  sweepAt: number;
  readonly firstTrace: string | undefined;
  crossedTraces: boolean;
}

/**
 * One span that this library started. The API cannot say which span lies beneath which, so these
 * form a chain in the Context, and the SDK's `parentSpanContext` fills in what it can.
 */
export interface Scope {
  readonly span: Span;
  readonly parent: Span | undefined;
  readonly outer: Scope | undefined;
  readonly depth: number;
}

/** Where a span stands among the others, as the processor knows it. */
export interface SharedSpan {
  readonly span: Span;
  readonly id: string;
  readonly parent: SharedSpan | undefined;
  /** The same object for all spans beneath one that has no parent in this process. */
  readonly request: object;
  /** Whether this is that span, or lies beneath it. */
  isWithin(other: SharedSpan): boolean;
}
