// The summaries of a block's traces, as they are written and read. Every view reads all of them, and most are of
// requests that simply succeeded. Those are rows of numbers, which need no parsing. The others are JSON.

import type { Operation } from '../../analysis/counts.js';
import { entryOf } from '../../collections.js';
import { type RequestSummary, succeededRequest } from '../tally/summaries.js';

/** A trace as it is known so far. */
export interface TraceSummary {
  /** Its number in its block, and that of its first request. */
  readonly at: number;
  readonly firstRequest: number;
  /** Whether it has an id, and is not only a log record. */
  readonly isTrace: boolean;
  /** Whether it was read whatever its outcome, and not only for its failure. */
  readonly isSampled: boolean;
  readonly logKey: string | undefined;
  readonly requests: readonly RequestSummary[];
  /** For each request, when the last span of its service began. */
  readonly lastStarts: readonly number[];
}

/** The summaries as bytes. */
export interface EncodedSummaries {
  readonly json: Buffer;
  readonly numbers: Buffer;
}

const [NUMBERS_OF_A_TRACE, NUMBERS_OF_A_REQUEST] = [4, 4];

/** Encodes some summaries. */
export function encodeSummaries(summaries: readonly TraceSummary[]): EncodedSummaries {
  const [operations, indexes, numbers]: [Operation[], Map<string, number>, number[]] = [
    [],
    new Map(),
    [],
  ];
  for (const { at, firstRequest, isSampled, requests, lastStarts } of summaries.filter(isPlain)) {
    numbers.push(at, firstRequest, Number(isSampled), requests.length);
    requests.forEach(({ service, name, version, start, isRefused }, own) => {
      const add = (): number => operations.push({ service, name, version }) - 1;
      numbers.push(
        entryOf(indexes, `${service}\0${version}\0${name}`, add),
        start,
        lastStarts[own] as number,
        Number(isRefused),
      );
    });
  }
  return {
    json: Buffer.from(
      JSON.stringify([operations, summaries.filter((summary) => !isPlain(summary))]),
    ),
    numbers: Buffer.from(Float64Array.from(numbers).buffer),
  };
}

/** Gives each summary in turn. A request that simply succeeded comes without the id of its trace. */
export function decodeSummaries(
  { json, numbers: bytes }: EncodedSummaries,
  take: (summary: TraceSummary) => void,
): void {
  const [operations, others] = JSON.parse(json.toString()) as [Operation[], TraceSummary[]];
  for (const summary of others) take(summary);
  const numbers = new Float64Array(
    bytes.buffer,
    bytes.byteOffset,
    bytes.length / Float64Array.BYTES_PER_ELEMENT,
  );
  const numberAt = (at: number): number => numbers[at] as number;
  for (let next = 0; next < numbers.length; ) {
    const [head, requests, lastStarts]: [number, RequestSummary[], number[]] = [next, [], []];
    for (
      next += NUMBERS_OF_A_TRACE;
      requests.length < numberAt(head + 3);
      next += NUMBERS_OF_A_REQUEST
    ) {
      requests.push(
        succeededRequest(
          operations[numberAt(next)] as Operation,
          numberAt(next + 1),
          numberAt(next + 3) === 1,
        ),
      );
      lastStarts.push(numberAt(next + 2));
    }
    const isSampled = numberAt(head + 2) === 1;
    take({
      at: numberAt(head),
      firstRequest: numberAt(head + 1),
      isTrace: true,
      isSampled,
      logKey: undefined,
      requests,
      lastStarts,
    });
  }
}

function isPlain({ requests }: TraceSummary): boolean {
  return requests.every(
    ({ outcome, failures, expected }) =>
      outcome === 'succeeded' && failures.length === 0 && expected.length === 0,
  );
}
