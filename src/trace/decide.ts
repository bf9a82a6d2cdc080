import type { Outcome } from '../base/settings.js';

/** What a record is. */
export type RecordKind = 'new' | 'known' | 'handled' | 'handled again' | 'not a failure';

/** What each kind of record writes. A failure's hints and properties go wherever it is written. */
export const WRITES: Record<RecordKind, { readonly event: boolean; readonly status: boolean }> = {
  new: { event: true, status: true },
  known: { event: false, status: true },
  handled: { event: true, status: false },
  'handled again': { event: false, status: false },
  'not a failure': { event: false, status: false },
};

/**
 * The span at which a record is made. One that is `gone` has ended, or never was. One that is
 * `watched` has ended too, but the span processor can still write to it.
 */
export type SpanState = 'open' | 'gone' | 'watched' | 'unsampled';

/** All that a decision rests on. */
export interface Facts {
  readonly outcome: Outcome;
  /** Whether some root cause has no event yet. */
  readonly isNew: boolean;
  readonly handled: boolean;
  /** Whether there is a hint or a property that no span shows yet. */
  readonly hasNews: boolean;
  readonly span: SpanState;
}

/** What a record is, and where it goes. */
export interface Decision {
  readonly kind: RecordKind;
  readonly to: 'its span' | 'a short span' | 'no span';
}

/** Decides a record of ours. */
export function decide({ outcome, isNew, handled, hasNews, span }: Facts): Decision {
  const kind = outcome !== 'failure' ? 'not a failure' : kindOfFailure(isNew, handled);
  if (span === 'open') return { kind, to: 'its span' };
  const hasMoreToSay = kind !== 'not a failure' && (isNew || hasNews);
  return { kind, to: span === 'gone' && hasMoreToSay ? 'a short span' : 'no span' };
}

function kindOfFailure(isNew: boolean, handled: boolean): RecordKind {
  if (handled) return isNew ? 'handled' : 'handled again';
  return isNew ? 'new' : 'known';
}
