import { type Context, trace } from '@opentelemetry/api';
import type { Outcome } from '../base/settings.js';
import type { Call, Failure, FailureLayer, Match, NewRecord } from '../failure/failure.js';
import { layersOf } from '../failure/layers.js';
import { matchFailures } from '../failure/matches.js';
import type { OlderProcessor } from '../failure/older-copies.js';
import type { Layer } from '../tree/state.js';
import { isAbridged, type Tree, type Visit, walk, walkAbridged } from '../tree/walk.js';
import { classify, type Presumption } from './classify.js';
import { startForReal } from './spans.js';

/** An error with all its causes, and all that was said of it on its way. */
export interface WholeError {
  readonly tree: Tree;
  readonly layers: readonly FailureLayer[];
}

const NO_MATCHES = { known: [], fresh: [], isRecurrence: false, repeats: undefined };

/** An error as one record reads it, whether the record is ours or an instrumentation's. */
export class Reading implements NewRecord {
  /** Without the wrappers that earlier records have read. */
  readonly tree: Tree;
  readonly outcome: Outcome;
  readonly known: readonly Match[];
  readonly fresh: readonly Visit[];
  readonly isRecurrence: boolean;
  readonly repeats: Failure | undefined;
  readonly seenFrom: Context;
  given: Layer | undefined;
  #whole: WholeError | undefined;

  constructor(
    error: unknown,
    public call: Call,
    readonly presumed?: Presumption,
  ) {
    this.tree = walkAbridged(error);
    const { outcome, failures } = classify(this.tree[0], presumed);
    // A stand-in for a span gets ids of its own when it fails, and the records are judged by those.
    if (outcome === 'failure') startForReal(trace.getSpan(call.context));
    const matches =
      outcome === 'failure' ? matchFailures(this.tree[0], failures, call) : NO_MATCHES;
    this.outcome = outcome;
    this.known = matches.known;
    this.fresh = matches.fresh;
    this.isRecurrence = matches.isRecurrence;
    this.repeats = matches.repeats;
    this.seenFrom = call.context;
  }

  /** Reads all of the error, which a known failure seldom needs. */
  whole(): WholeError {
    if (!this.#whole) {
      const tree = isAbridged(this.tree) ? walk(this.tree[0].value) : this.tree;
      this.#whole = { tree, layers: layersOf(tree, this.seenFrom, 'record') };
    }
    return this.#whole;
  }

  /** Completes the record with what only its writer knows. */
  madeAt(
    context: Context,
    given: Layer | undefined,
    { cause, captured, lastEvent }: Pick<Call, 'cause' | 'captured' | 'lastEvent'>,
  ): NewRecord {
    const { by, time, handled, event, isCrash, text } = this.call;
    this.call = { by, context, time, handled, event, isCrash, text, cause, captured, lastEvent };
    this.given = given;
    return this;
  }

  /** The record as the processor of 0.2 takes it. */
  forOlderProcessor(context: Context): Parameters<OlderProcessor['take']>[0] {
    const tree = walk(this.tree[0].value);
    const { event, handled } = this.call;
    // That processor adds the words of this record itself, from the wrapper at the top.
    const layers = layersOf(tree, context, 'record').filter(({ layer }) => layer !== this.given);
    return { tree, verdict: classify(tree[0], this.presumed), layers, context, event, handled };
  }
}
