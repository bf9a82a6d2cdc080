import { memoryLimit } from '../base/heap.js';
import { REDACTED } from './mark.js';

/** What lies deeper cannot be checked, so it goes. */
const MAX_NESTING = 32;
/** The note on an object, and its copy if it needs one. */
const BYTES_OF_AN_OBJECT = 512;
const ALWAYS_VISITED = 4096;

/** Redacts each map and list of a value once, however often the value holds it. */
export class VisitedObjects {
  readonly #results = new Map<object, { readonly under: unknown; readonly result: unknown }>();
  #depth = 0;
  #cuts = 0;

  /**
   * What `redact` gives for an object. One that is part of a cycle is shown at its first place only,
   * since an exporter would write it out in full at each.
   *
   * @param under - All else on which the result depends.
   */
  once(value: object, under: unknown, redact: () => unknown): unknown {
    const known = this.#results.get(value);
    if (known && known.result !== undefined && known.under === under) return known.result;
    if ((known && known.result === undefined) || this.#isFull()) {
      this.#cuts++;
      return REDACTED;
    }
    const cutsBefore = this.#cuts;
    this.#results.set(value, { under, result: undefined });
    this.#depth++;
    const result = redact();
    this.#depth--;
    if (this.#cuts === cutsBefore) this.#results.set(value, { under, result });
    return result;
  }

  #isFull(): boolean {
    const count = this.#results.size;
    const isTooMany = count > ALWAYS_VISITED && count > memoryLimit().free / BYTES_OF_AN_OBJECT;
    return isTooMany || this.#depth === MAX_NESTING;
  }
}

/** A list with `change` applied to each item. It is the very same list if that changes none. */
export function mapIfChanged(
  list: readonly unknown[],
  change: (item: unknown, at: number) => unknown,
): readonly unknown[] {
  let copy: unknown[] | undefined;
  list.forEach((item, at) => {
    const changed = change(item, at);
    if (Object.is(changed, item)) return;
    copy ??= list.slice();
    copy[at] = changed;
  });
  return copy ?? list;
}
