import type { Paint } from '../../describe/terminal.js';
import type { Fault } from '../analysis/faults.js';
import { counted } from '../counted.js';
import { headline, rows, sparkline } from './layout.js';

/** The most rows under one label. */
export const MAX_ROWS = 8;

/** Names with their counts. */
export function tallied(all: readonly (readonly [string, number])[], most: number): string[] {
  const shown = all
    .slice(0, most)
    .map(([name, count]) => `${name} (${count.toLocaleString('en')})`);
  return all.length > most ? [...shown, `and ${all.length - most} more`] : shown;
}

/**
 * The lines of a fault.
 *
 * @param most - How many places and operations are shown.
 */
export function entryOf(fault: Fault, most: number, paint: Paint): string[] {
  const { count, type, message, services, firstSeen, lastSeen, hint, fingerprint, trend } = fault;
  const { newIn, goneIn, places, operations, users, requests, recovered, backIn, status, fatal } =
    fault;
  const struck = [
    requests > 0 ? counted(requests, 'request') : 'no known request',
    users !== null && `of ${counted(users, 'user')}`,
    recovered > 0 &&
      `(${recovered === requests ? 'all' : recovered.toLocaleString('en')} recovered)`,
  ];
  // A single failure has no trend.
  const marks = [
    count > 1 && sparkline(trend),
    newIn && !backIn && `new in ${newIn}`,
    goneIn && `gone in ${goneIn}`,
    backIn && `back in ${backIn}`,
  ].filter(Boolean);
  return [
    headline(count, `${type}: ${message}`, paint),
    ...rows(
      'fatal',
      fatal > 0 ? [`the process died of it ${fatal === 1 ? 'once' : counted(fatal, 'time')}`] : [],
      paint,
    ),
    ...rows('status', status === 'open' ? [] : [status], paint),
    ...rows('hint', hint?.split('\n', MAX_ROWS) ?? [], paint),
    ...rows(
      'at',
      tallied(
        places.map((place) => [`${place.file}:${place.line}`, place.count]),
        most,
      ),
      paint,
    ),
    ...rows(
      'operations',
      tallied(
        operations.map((operation) => [operation.name, operation.count]),
        most,
      ),
      paint,
    ),
    ...rows('struck', [struck.filter(Boolean).join(' ')], paint),
    ...rows('trend', marks.length > 0 ? [marks.join('  ')] : [], paint),
    ...rows('services', [services.join(', ')], paint),
    ...rows('seen', [`${firstSeen} to ${lastSeen}`], paint),
    ...rows('fingerprint', [fingerprint], paint),
  ];
}
