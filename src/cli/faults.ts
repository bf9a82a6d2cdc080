import { fingerprintOfEvent } from '../describe/fingerprint.js';
import { cleanMessage } from '../redact/text.js';
import type { FoundSpan } from './otlp.js';

/** One failure that was found in a trace. */
export interface FoundFailure {
  readonly fingerprint: string;
  /** One, and those like it that the cap of `keepFailedTraces` passed over. */
  readonly count: number;
  readonly type: string;
  readonly message: string;
  readonly hint: string | undefined;
  readonly service: string;
  readonly traceId: string;
  readonly time: number;
}

/** The failures of one fingerprint. Its texts are those of the latest. */
export interface Fault {
  readonly fingerprint: string;
  readonly count: number;
  readonly type: string;
  readonly message: string;
  readonly services: string[];
  readonly firstSeen: string;
  readonly lastSeen: string;
  readonly hint: string | null;
  readonly url: string;
}

/** The failures in the spans of one trace. */
export function failuresIn(found: readonly FoundSpan[]): FoundFailure[] {
  // An exporter that tries again may have sent a span twice.
  const spans = new Map(found.map((span) => [span.spanId, span]));
  const repeats = repeatedEvents(spans);
  return [...spans.values()].flatMap((span) => {
    const counted = span.attributes.get('failure.fingerprint');
    let passedOver = Math.max(
      0,
      Math.floor(Number(span.attributes.get('failure.passed_over'))) || 0,
    );
    return span.exceptions
      .filter((event) => !repeats.has(event))
      .map(({ time, attributes }) => {
        const [type, message = ''] = [
          attributes.get('exception.type'),
          attributes.get('exception.message'),
        ];
        const fingerprint =
          attributes.get('failure.fingerprint') ?? fingerprintOfEvent(type, message);
        const more = !counted || counted === fingerprint ? passedOver : 0;
        passedOver -= more;
        const { service, traceId } = span;
        const hint = attributes.get('failure.hint');
        return {
          fingerprint,
          count: 1 + more,
          type: attributes.get('error.type') ?? type ?? 'Error',
          message,
          hint,
          service,
          traceId,
          time,
        };
      });
  });
}

/** Failures by fingerprint, largest group first. `links` is the address of Jaeger's UI. */
export function faultsOf(failures: readonly FoundFailure[], links: string): Fault[] {
  const byTime = failures.toSorted((a, b) => a.time - b.time);
  const faults = [...groupBy(byTime, ({ fingerprint }) => fingerprint)].map(
    ([fingerprint, group]) => {
      const [first, latest] = [group[0], group.at(-1)] as [FoundFailure, FoundFailure];
      const hint = group.findLast((failure) => failure.hint)?.hint;
      return {
        fingerprint,
        count: group.reduce((sum, { count }) => sum + count, 0),
        // A service without this library has redacted nothing.
        type: cleanMessage(latest.type),
        message: cleanMessage(latest.message),
        services: [...new Set(group.map(({ service }) => service))].sort(),
        firstSeen: new Date(first.time).toISOString(),
        lastSeen: new Date(latest.time).toISOString(),
        hint: hint ? cleanMessage(hint) : null,
        url: `${links}/trace/${encodeURIComponent(latest.traceId)}`,
      };
    },
  );
  return faults.sort((a, b) => b.count - a.count || b.lastSeen.localeCompare(a.lastSeen));
}

/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}

/**
 * Without the processor, instrumentations record one error on each span that it passes. Of two
 * events in line, one with no fingerprint is a repeat if the other says all that it says.
 */
function repeatedEvents(spans: ReadonlyMap<string, FoundSpan>): Set<object> {
  type Exception = FoundSpan['exceptions'][number];
  const isOurs = ({ attributes }: Exception): boolean => attributes.has('failure.fingerprint');
  const said = ({ attributes }: Exception, key: string): string =>
    cleanMessage(attributes.get(key) ?? '');
  const repeats = (raw: Exception, other: Exception): boolean => {
    if (isOurs(raw)) return false;
    const message = said(raw, 'exception.message');
    if (!isOurs(other)) return message === said(other, 'exception.message');
    const texts = [said(other, 'exception.message'), said(other, 'failure.root_cause.message')];
    return (
      !!message &&
      texts.some((text) => text.includes(message) || (!!text && message.endsWith(text)))
    );
  };

  const found = new Set<object>();
  for (const span of spans.values()) {
    const line = new Set<FoundSpan>();
    let above: FoundSpan | undefined = span.exceptions.length > 0 ? span : undefined;
    for (; above?.service === span.service && !line.has(above); above = spans.get(above.parentId)) {
      line.add(above);
      for (const outer of above.exceptions) {
        for (const inner of span.exceptions) {
          // The same message twice on one span may well be two attempts.
          if (above === span && !isOurs(inner)) continue;
          if (repeats(outer, inner)) found.add(outer);
          else if (repeats(inner, outer)) found.add(inner);
        }
      }
    }
  }
  return found;
}
