// One fault in depth. A first reading finds what its failures have, and a second counts that among all.

import { ATTR_EXCEPTION_STACKTRACE, ATTR_FAILURE_SOURCE } from '../../../base/attribute-names.js';
import { secretsAmong } from '../../../redact/attributes.js';
import { redactByLook } from '../../../redact/redact.js';
import { cleanMessage, cleanName, cut } from '../../../redact/text.js';
import { addTo } from '../../collections.js';
import { type FoundValue, textAt } from '../formats/otlp.js';
import { Comparison, type Finding, type Findings } from './comparison.js';
import { type FoundFailure, type FoundRequest, itemsIn } from './requests.js';
import { candidatesAmong, type Traits, traitsOf } from './traits.js';

/** All that is shown of one fault beside its entry in the list, redacted. */
export interface Depth extends Findings {
  /** Of the latest failure. */
  readonly stack: string | null;
  readonly source: string | null;
  readonly properties: Readonly<Record<string, FoundValue>>;
  /** Whether the items of a batch were compared, in place of requests. */
  readonly isOfItems: boolean;
  /** Its failures by version, most first. */
  readonly versions: readonly (readonly [string, number])[];
  readonly traceIds: readonly string[];
}

const TRACES_SHOWN = 3;
/** Enough to show any trait that a fifth of the failures has. */
const SAMPLE = 500;
const MAX_STACK = 16_384;
const OUR_KEYS = /^(exception|failure)\.|^code\.(file|line|function)\.|^error\.type$/;

/** Gathers the failures of one fingerprint, in bounded memory. */
export class InDepth {
  readonly #operations = new Set<string>();
  readonly #versions = new Map<string, number>();
  readonly #recordedKeys = new Set<string>();
  /** The latest requests. */
  #traces: Pick<FoundRequest, 'traceId' | 'start'>[] = [];
  #isOfItems: boolean | undefined;
  #latest: FoundFailure | undefined;
  /** Every `#stride`th failed request, so that the sample covers the whole window. */
  #sample: Traits[] = [];
  #stride = 1;
  #seen = 0;
  #comparison: Comparison | undefined;

  constructor(readonly fingerprint: string) {}

  /** Takes a request of the first reading. */
  gather(request: FoundRequest): void {
    const own = request.failures.filter(({ fingerprint }) => fingerprint === this.fingerprint);
    if (own.length === 0) return;
    for (const failure of own) {
      if (request.version !== undefined) addTo(this.#versions, request.version, failure.count);
      if (failure.time > (this.#latest?.time ?? -1)) this.#latest = failure;
    }
    for (const { attributes } of request.failures)
      for (const key of attributes.keys())
        if (this.#recordedKeys.size < SAMPLE) this.#recordedKeys.add(key);
    const { traceId, start } = request;
    const others = this.#traces.filter((other) => other.traceId !== traceId);
    this.#traces = [...others, { traceId, start }]
      .sort((a, b) => b.start - a.start)
      .slice(0, TRACES_SHOWN);
    this.#isOfItems ??= itemsIn(request).some(this.#hasFault);
    for (const failed of this.#unitsIn(request).filter(this.#hasFault)) this.#addToSample(failed);
  }

  #addToSample(failed: FoundRequest): void {
    this.#operations.add(failed.operation);
    if (this.#seen++ % this.#stride === 0) this.#sample.push(traitsOf(failed));
    if (this.#sample.length < 2 * SAMPLE) return;
    this.#sample = this.#sample.filter((_, at) => at % 2 === 0);
    this.#stride *= 2;
  }

  /**
   * Takes a request of the second reading.
   *
   * @param isNew - Whether the fault is known to be new in a version. All that came with that version,
   * such as its hosts, would then stand out, so the earlier versions are left out.
   */
  compare(request: FoundRequest, isNew: boolean): void {
    if (isNew && !this.#versions.has(request.version ?? '')) return;
    for (const unit of this.#unitsIn(request)) {
      const hasFailed = this.#hasFault(unit);
      if (this.#operations.has(unit.operation) && (hasFailed || unit.isHealthy))
        this.#compared().add(unit, hasFailed);
    }
  }

  /** Forgets what has been compared so far. */
  compareAnew(): void {
    this.#comparison = undefined;
  }

  /** What has been found. Its texts may come from a service that has redacted nothing. */
  result(): Depth {
    const { common, uncompared, ...counts } = this.#compared().findings();
    const attributes = this.#latest?.attributes ?? new Map<string, FoundValue>();
    const stack = textAt(attributes, ATTR_EXCEPTION_STACKTRACE);
    const source = textAt(attributes, ATTR_FAILURE_SOURCE);
    const properties = [...attributes].filter(([key]) => !OUR_KEYS.test(key));
    const ranked = (tally: Map<string, number>): [string, number][] =>
      [...tally].sort((a, b) => b[1] - a[1]).map(([name, count]) => [cleanName(name), count]);
    const safe = (finding: Finding): Finding => ({
      ...finding,
      key: cleanName(finding.key),
      value: redacted(finding.key, finding.value),
    });
    return {
      ...counts,
      common: common.map(safe),
      uncompared: uncompared.map(safe),
      stack: stack ? cleanMessage(stack, MAX_STACK) : null,
      properties: Object.fromEntries(
        properties.map(([key, value]) => [cleanName(key), redacted(key, value)]),
      ),
      isOfItems: this.#isOfItems === true,
      source: source ? cut(redactByLook(source), MAX_STACK) : null,
      versions: ranked(this.#versions),
      traceIds: this.#traces.map(({ traceId }) => traceId),
    };
  }

  readonly #hasFault = ({ failures }: FoundRequest): boolean =>
    failures.some(({ fingerprint }) => fingerprint === this.fingerprint);

  /** What is compared: the request, or the items of its batches. */
  #unitsIn(request: FoundRequest): FoundRequest[] {
    return this.#isOfItems ? itemsIn(request) : [request];
  }

  #compared(): Comparison {
    this.#comparison ??= new Comparison(candidatesAmong(this.#sample), this.#recordedKeys);
    return this.#comparison;
  }
}

function redacted(key: string, value: FoundValue): FoundValue {
  return (secretsAmong({ [key]: value })?.[key] as FoundValue | undefined) ?? value;
}
