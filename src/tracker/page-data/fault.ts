import { ATTR_LOG_LEVEL, ATTR_LOG_MESSAGE } from '../../base/attribute-names.js';
import { cleanMessage, cleanName, cleanValue } from '../../redact/text.js';
import type { ChosenTrace, Counts, FaultCounts } from '../analysis/counts.js';
import { requestsBeside, sumOf, versionsByService } from '../analysis/faults.js';
import { sharesOf } from '../analysis/shares.js';
import { shownException, treesOf } from '../analysis/trace-tree.js';
import type { Counted, FaultAnswer } from '../answers.js';
import type { FaultData, FaultLink, ShownTrace, StackPart, Timeline } from '../page/data.js';
import { ownerOfFrame, placeOf } from '../stores/tally/places.js';
import { linkTo, scopeOf } from './scope.js';

const FOLDING = { children: 24, healthy: 8 };
const MAX_LINKS = 10;
const MAX_LOG_LINES = 100;

/** One fault, as the page shows it. */
export function faultDataOf(
  counted: Counted,
  { fault, own, details, depth }: FaultAnswer,
): FaultData {
  const { counts, faults } = counted;
  const { latest, items } = details;
  const largestOf = (amounts: ReadonlyMap<string, number>): [FaultLink, number][] =>
    faults
      .filter(({ fingerprint }) => amounts.has(fingerprint))
      .map((other): [FaultLink, number] => [
        linkTo(other),
        amounts.get(other.fingerprint) as number,
      ])
      .sort((a, b) => b[1] - a[1])
      .slice(0, MAX_LINKS);
  const place = placeOf(latest);
  return {
    scope: scopeOf(counted),
    fault: {
      ...fault,
      share: sharesOf({ ...counts, faults: [own] }).get(fault.fingerprint) ?? null,
    },
    depth: {
      ...depth,
      properties: Object.fromEntries(
        Object.entries(depth.properties).filter(([key]) => !key.startsWith('baggage.')),
      ),
    },
    timeline: timelineOf(own, counts),
    place: place && cleanValue(place),
    stack: partsOf(depth.stack ?? ''),
    baggage: shownException({ attributes: latest }).baggage,
    logLines: details.logLines.slice(-MAX_LOG_LINES).map(({ time, attributes }) => ({
      time,
      level: cleanName(`${attributes.get(ATTR_LOG_LEVEL) ?? ''}`),
      message: cleanMessage(`${attributes.get(ATTR_LOG_MESSAGE) ?? ''}`),
    })),
    items: items && {
      total: items.total,
      failed: items.failed,
      faults: largestOf(items.byFault).map(([link, count]) => ({ ...link, count })),
    },
    related: largestOf(details.related).map(([link, share]) => ({ ...link, share })),
    failedTrace: shownTrace(details.failedTrace),
    healthyTrace: shownTrace(details.healthyTrace),
  };
}

function timelineOf(fault: FaultCounts, counts: Counts): Timeline {
  const { window, coverage } = counts;
  const cells = requestsBeside(fault, counts.requests);
  const step = (window.to - window.from) / fault.byTime.length;
  const releases = [...new Set(fault.byOperation.map(({ service }) => service))]
    .flatMap(versionsByService(counts))
    // A version that is there from the start was released before.
    .filter(({ first }) => first > window.from + step)
    .map(({ name, first }) => ({ version: cleanName(name), time: first }));
  return {
    failures: fault.byTime,
    requests: coverage.isWhole
      ? fault.byTime.map((_, at) => sumOf(cells, ({ byTime }) => byTime[at] ?? 0))
      : undefined,
    struck: coverage.isWhole ? fault.requestsByTime : undefined,
    releases: releases.sort((a, b) => a.time - b.time),
  };
}

function shownTrace(trace: ChosenTrace | undefined): ShownTrace | undefined {
  return (
    trace && {
      traceId: trace.spans[0]?.traceId ?? '',
      roots: treesOf(trace.spans, FOLDING, trace.spanId),
    }
  );
}

function partsOf(stack: string): StackPart[] {
  const lines = stack ? stack.trimEnd().split('\n') : [];
  const owners = lines.map(ownerOfFrame);
  const parts: StackPart[] = [];
  for (const [at, line] of lines.entries()) {
    // Python puts the code after a frame, and Go the function before it.
    const ofCode =
      /^ {4}/.test(line) && !/^\s*at /.test(lines[at - 1] ?? '') ? parts.at(-1)?.kind : undefined;
    const ofFunction = /^\t\S{1,512}\.go:/.test(lines[at + 1] ?? '') ? owners[at + 1] : undefined;
    const kind = owners[at] ?? ofCode ?? ofFunction ?? 'message';
    if (parts.at(-1)?.kind === kind) parts.at(-1)?.lines.push(line);
    else parts.push({ kind, lines: [line] });
  }
  return parts;
}
