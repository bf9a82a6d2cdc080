import { DETAILS } from '../base/between-copies.js';
import { isObject, quietly, read } from '../base/values.js';
import { entriesOf } from '../redact/snapshot.js';
import { cleanValue } from '../redact/text.js';
import { stateOf } from '../tree/state.js';
import type { Visit } from '../tree/walk.js';
import { LIBRARIES, type Library, SHOWN_TYPE, type Unchecked } from './libraries.js';

/** What an error of a known library says beside its message, as redacted attributes. */
export type Details = Readonly<Record<string, string | number>>;

const NO_ROW = -1;

/** The row of `LIBRARIES` that fits a thrown value, if one does. */
export function libraryOf(thrown: unknown): Library | undefined {
  return LIBRARIES[rowOf(thrown)];
}

/** The details of one error. */
export function detailsAt(visit: Visit): Details | undefined {
  visit.details ??= readDetails(visit) ?? false;
  return visit.details || undefined;
}

/** The details of an error and of the causes down to its root. Of two errors, the outer one wins. */
export function detailsOf(root: Visit): Details | undefined {
  let all: Record<string, string | number> | undefined;
  for (let visit: Visit | undefined = root; visit; visit = visit.parent) {
    const details = detailsAt(visit);
    if (details) all = Object.assign(all ?? {}, details);
  }
  if (all?.[SHOWN_TYPE]) delete all[SHOWN_TYPE];
  return all;
}

/** The same row, found once for each error of a tree. */
export function libraryAt(visit: Visit): Library | undefined {
  visit.libraryRow ??= rowOf(visit.thrown);
  return LIBRARIES[visit.libraryRow];
}

function rowOf(thrown: unknown): number {
  // A wrapper answers every field of its original, which is read in its turn.
  if (!isObject(thrown) || stateOf(thrown)) return NO_ROW;
  // A getter or a proxy that throws is of no library that we know.
  return quietly(() => LIBRARIES.findIndex(({ is }) => is(thrown as Unchecked))) ?? NO_ROW;
}

function readDetails(visit: Visit): Details | undefined {
  if (visit.state) return undefined;
  const thrown = visit.thrown as Unchecked;
  const received = read(visit.value, DETAILS);
  if (isObject(received)) return cleaned(entriesOf(received));
  const library = libraryAt(visit);
  if (!library) return undefined;
  return cleaned(
    Object.entries(library.details).map(([name, field]) => [
      name,
      typeof field === 'string'
        ? field.split('.').reduce<unknown>(read, thrown)
        : quietly(() => field(thrown)),
    ]),
  );
}

function cleaned(given: [string, unknown][]): Details | undefined {
  let details: Record<string, string | number> | undefined;
  for (const [name, value] of given) {
    if (!(Number.isFinite(value) || (typeof value === 'string' && value))) continue;
    details ??= {};
    details[name] = typeof value === 'string' ? cleanValue(value) : (value as number);
  }
  return details;
}

/** Whether an error tells of another service's answer, or of a command's exit status. */
export function isUpstreamError(error: unknown): boolean {
  const isHttpError = typeof read(error, 'expose') === 'boolean';
  const response = read(error, 'response');
  const hasResponse = read(response, 'headers') || read(response, 'status');
  return (
    !isHttpError &&
    !!(libraryOf(error) || hasResponse || read(error, 'code') === 'UND_ERR_RESPONSE')
  );
}
