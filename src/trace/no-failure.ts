// The rules for errors that are no failure, beside cancellations. `classify` has the last word.

import type { Context } from '@opentelemetry/api';
import { SpanKind } from '../base/api.js';
import { settings } from '../base/settings.js';
import { nameOf, rawCodeOf, read, readText } from '../base/values.js';
import { fingerprintOf } from '../describe/fingerprint.js';
import { typeAt } from '../describe/identity.js';
import { layersOf } from '../failure/layers.js';
import { spanOf } from '../guard/contexts.js';
import { type Visit, walkBounded } from '../tree/walk.js';

/** What frameworks throw, or pass on, to steer a request. */
const SIGNALS: readonly ((thrown: unknown, place: Context) => unknown)[] = [
  // Express's `next('route')` and `next('router')`
  (thrown) => thrown === 'route' || thrown === 'router',
  // Next.js's redirect and not-found, and its ways out of static rendering
  (thrown) =>
    /^(?:NEXT_(?:REDIRECT|NOT_FOUND|HTTP_ERROR_FALLBACK)|DYNAMIC_SERVER_USAGE|BAILOUT_TO_CLIENT)/.test(
      readText(thrown, 'digest') ?? '',
    ),
  // A Redis client tries a script by its hash, and loads it if Redis does not know it.
  (thrown, place) =>
    readText(thrown, 'message')?.startsWith('NOSCRIPT') &&
    read(spanOf(place), 'kind') === SpanKind.CLIENT,
];
const FINGERPRINT = /^[\da-f]{16}$/;

/** Whether a thrown value is a framework's signal. */
export function isSignal(thrown: unknown, place: Context): boolean {
  return SIGNALS.some((is) => is(thrown, place));
}

/** Whether the `expected` setting names an error. `subject` is the error beneath its wrappers. */
export function isListed(visit: Visit, subject: Visit, place: Context): boolean {
  const { expected } = settings();
  if (!expected) return false;
  const code = rawCodeOf(subject.thrown);
  const names = [
    typeAt(subject),
    nameOf(subject.thrown),
    typeof code === 'number' ? `${code}` : code,
  ];
  if (expected.some((entry) => names.includes(entry))) return true;
  if (!expected.some((entry) => FINGERPRINT.test(entry))) return false;
  const tree = walkBounded(visit.value);
  return expected.includes(fingerprintOf(tree, layersOf(tree, place, 'record')));
}
