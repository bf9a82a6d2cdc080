import type { Counts, FaultDetails } from '../analysis/counts.js';
import type { FoundTrace } from './formats/found.js';
import type { OnProgress, Query, Store } from './store.js';
import { FaultTally } from './tally/fault-tally.js';
import { InDepth } from './tally/in-depth.js';
import { RequestTally } from './tally/request-tally.js';
import { type FoundRequest, requestsFor } from './tally/requests.js';
import type { TraceSource } from './trace-source.js';

/** Answers a query by reading whole traces, from files or from Jaeger, into the same tallies. */
export class TraceStore implements Store {
  #inDepth: InDepth | undefined;
  /** A trace that is sampled is often counted next. */
  #latest: { readonly trace: FoundTrace; readonly requests: FoundRequest[] } | undefined;

  constructor(
    readonly source: TraceSource,
    readonly query: Query,
    readonly onProgress: OnProgress,
  ) {}

  async count(): Promise<Counts> {
    const { window } = this.source;
    const faults = new FaultTally(window, this.query);
    let requests = new RequestTally(window, this.query);
    const count = this.#eachRequest((request) => {
      faults.add(request);
      this.#gather(request);
    });
    const startSample = () => {
      requests = new RequestTally(window, this.query);
      return this.#eachRequest((request) => requests.add(request));
    };
    const coverage = await this.source.read({ count, startSample }, this.#progress('Counting'));
    return {
      window,
      coverage: { ...coverage, doubts: [...coverage.doubts, ...faults.doubts()] },
      faults: faults.counts(),
      requests: requests.counts(),
      expected: requests.expected(),
    };
  }

  async details(versions: ReadonlySet<string | undefined> | undefined): Promise<FaultDetails> {
    const inDepth = this.#inDepth;
    if (!inDepth) throw new Error('no failure of the fault has been counted');
    const startSample = () => {
      inDepth.startComparison();
      return this.#eachRequest((request) => {
        if (!versions || versions.has(request.version)) inDepth.compare(request);
      });
    };
    await this.source.read({ startSample }, this.#progress('Comparing'));
    return inDepth.details();
  }

  close(): void {
    this.source.close();
  }

  /** If a second fingerprint begins so too, no details are asked for. */
  #gather(request: FoundRequest): void {
    const { fault } = this.query;
    const match =
      fault && request.failures.find(({ fingerprint }) => fingerprint.startsWith(fault));
    if (match) this.#inDepth ??= new InDepth(match.fingerprint);
    this.#inDepth?.gather(request);
  }

  #eachRequest(take: (request: FoundRequest) => void): (trace: FoundTrace) => void {
    return (trace) => {
      if (this.#latest?.trace !== trace)
        this.#latest = { trace, requests: requestsFor(trace, this.query) };
      for (const request of this.#latest.requests) take(request);
    };
  }

  #progress(doing: string): (traceCount: number) => void {
    return (traceCount) => this.onProgress(doing, traceCount, 'trace');
  }
}
