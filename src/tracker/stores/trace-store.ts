import type { Comparison, Counts, FaultDetails } from '../analysis/counts.js';
import type { FoundTrace } from './formats/found.js';
import type { OnProgress, Query, Store } from './store.js';
import { FaultTally } from './tally/fault-tally.js';
import { InDepth } from './tally/in-depth.js';
import { RequestTally } from './tally/request-tally.js';
import { type FoundRequest, requestsFor } from './tally/requests.js';
import { type RequestSummary, summaryOf } from './tally/summaries.js';
import type { TraceSource } from './trace-source.js';

/** Answers a query by reading whole traces, from files or from Jaeger, into the same tallies. */
export class TraceStore implements Store {
  #inDepth: InDepth | undefined;
  /** A trace that is sampled is often counted next. */
  #latest:
    | {
        readonly trace: FoundTrace;
        readonly requests: FoundRequest[];
        readonly summaries: RequestSummary[];
      }
    | undefined;

  constructor(
    readonly source: TraceSource,
    readonly query: Query,
    readonly onProgress: OnProgress,
  ) {}

  async count(): Promise<Counts> {
    const { window } = this.source;
    const faults = new FaultTally(window, this.query);
    let requests = new RequestTally(window, this.query);
    const count = (trace: FoundTrace): void => {
      const read = this.#read(trace);
      for (const summary of read.summaries) faults.add(summary);
      this.#gather(trace, read.requests);
    };
    const startSample = () => {
      requests = new RequestTally(window, this.query);
      return (trace: FoundTrace): void => {
        for (const summary of this.#read(trace).summaries) requests.add(summary);
      };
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

  async details(comparison: Comparison): Promise<FaultDetails> {
    const inDepth = this.#inDepth;
    if (!inDepth) throw new Error('no failure of the fault has been counted');
    const startSample = () => {
      const compare = inDepth.startComparison(comparison);
      return (trace: FoundTrace): void => compare(trace, requestsFor(trace, this.query));
    };
    await this.source.read({ startSample }, this.#progress('Comparing'));
    return inDepth.details();
  }

  close(): void {
    this.source.close();
  }

  /** If a second fingerprint begins so too, no details are asked for. */
  #gather(trace: FoundTrace, requests: readonly FoundRequest[]): void {
    const { fault } = this.query;
    if (!fault) return;
    const match = requests
      .flatMap(({ failures }) => failures)
      .find(({ fingerprint }) => fingerprint.startsWith(fault));
    if (match) this.#inDepth ??= new InDepth(match.fingerprint);
    this.#inDepth?.gather(trace, requests);
  }

  #read(trace: FoundTrace): {
    readonly requests: FoundRequest[];
    readonly summaries: RequestSummary[];
  } {
    if (this.#latest?.trace !== trace) {
      const requests = requestsFor(trace, this.query);
      this.#latest = { trace, requests, summaries: requests.map(summaryOf) };
    }
    return this.#latest;
  }

  #progress(doing: string): (traceCount: number) => void {
    return (traceCount) => this.onProgress(doing, traceCount, 'trace');
  }
}
