import type { Context } from '@opentelemetry/api';
import type { Outcome } from '../base/settings.js';
import type { Call, FailureLayer } from '../failure/call.js';
import { layersOf } from '../failure/layers.js';
import { matchFailures } from '../failure/matches.js';
import type { Matches, NewRecord } from '../failure/new-record.js';
import { spanOf } from '../guard/contexts.js';
import type { Layer } from '../tree/state.js';
import { isAbridged, type Tree, walkAbridged, walkBounded } from '../tree/walk.js';
import { classify, type Verdict } from './classify.js';
import { startForReal } from './spans.js';

/** An error with all its causes, and all that was said of it on its way. */
export interface WholeError {
  readonly tree: Tree;
  readonly layers: readonly FailureLayer[];
}

/** An error as one record reads it, whoever has made it. */
export class Reading implements NewRecord {
  /** Without the wrappers that earlier records have read. */
  readonly tree: Tree;
  readonly outcome: Outcome;
  readonly decidedBy: Verdict['by'];
  readonly matches: Matches;
  readonly seenFrom: Context;
  place: Context;
  given: Layer | undefined;
  #whole: WholeError | undefined;

  constructor(
    error: unknown,
    public call: Call,
  ) {
    this.tree = walkAbridged(error);
    this.seenFrom = this.place = call.context;
    const { outcome, failures, by } = classify(this.tree[0], call);
    this.outcome = outcome;
    this.decidedBy = by;
    // A `DeferredSpan` gets ids of its own when it fails, and the records are judged by those.
    if (outcome === 'failure') startForReal(spanOf(call.context));
    this.matches = matchFailures(this.tree[0], failures, call);
  }

  /** Where it is no failure: whether its span is to say why it ended so. */
  get hasReason(): boolean {
    return this.outcome === 'cancelled' || this.decidedBy === 'rule';
  }

  /** Reads all of the error, which a known failure seldom needs. */
  whole(): WholeError {
    if (!this.#whole) {
      const tree = isAbridged(this.tree) ? walkBounded(this.tree[0].value) : this.tree;
      this.#whole = { tree, layers: layersOf(tree, this.seenFrom, 'record') };
    }
    return this.#whole;
  }
}
