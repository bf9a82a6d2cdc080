// A route names its parameters, so `/reset/:token` tells which part of a path is a secret.

import { memoized } from '../base/memo.js';
import { REDACTED } from './mark.js';
import { isSecretKey } from './secret-keys.js';
import { mapIfChanged, VisitedObjects } from './visited-objects.js';

/** A part of a path with a secret at its end, and the same with the mark in its place. */
export type PathSecret = readonly [part: string, redacted: string];

/** As Express, Fastify, Hapi, Next.js and OpenAPI write a parameter. */
const PARAMETER = /[:{[<*]\.{0,3}([\w-]{1,64})/g;

const segmentsOf = /* @__PURE__ */ memoized((route) => {
  const segments = route
    .split('/')
    .filter(Boolean)
    .map((text) => {
      const names = [...text.matchAll(PARAMETER)].map(([, name]) => name as string);
      return {
        text,
        isFixed: names.length === 0 && text !== '*',
        isSecret: names.some(isSecretKey),
      };
    });
  return segments.some(({ isSecret }) => isSecret) && segments;
}, 1024);

/** Whether a route has a parameter with a secret's name. */
export function namesSecrets(route: string): boolean {
  return segmentsOf(route) !== false;
}

/** The secrets of a path, or of a URL, that a route has matched. The last comes first. */
export function secretsInPath(route: string, path: string): PathSecret[] {
  const segments = segmentsOf(route) || [];
  const parts = (path.split(/[?#]/, 1)[0] as string).split('/').filter(Boolean);
  // The route of a router that is mounted leaves out the start of the path, and a wildcard its end.
  const fitsAt = (offset: number): boolean =>
    offset >= 0 &&
    segments.every(
      ({ text, isFixed }, at) =>
        !isFixed || text.toLowerCase() === parts[offset + at]?.toLowerCase(),
    );
  const offset = [parts.length - segments.length, 0].find(fitsAt);
  if (offset === undefined) return [];
  const secrets = segments.flatMap(({ isSecret }, at): PathSecret[] => {
    const [before, secret] = [`${parts[offset + at - 1] ?? ''}/`, parts[offset + at]];
    return isSecret && secret ? [[before + secret, before + REDACTED]] : [];
  });
  return secrets.reverse();
}

/** A value without those secrets, in each of its texts. It is the very same if it has none. */
export function withoutPathSecrets<T>(whole: T, secrets: readonly PathSecret[]): T {
  const visited = new VisitedObjects();
  const inText = (text: string): string =>
    secrets.reduce((rest, [part, redacted]) => rest.replaceAll(part, () => redacted), text);
  const inMap = (map: object): object => {
    const entries = Object.entries(map);
    const safe = mapIfChanged(entries, (entry) => {
      const [key, field] = entry as [string, unknown];
      const [safeKey, safeField] = [inText(key), inValue(field)];
      return safeKey === key && Object.is(safeField, field) ? entry : [safeKey, safeField];
    });
    return safe === entries ? map : Object.fromEntries(safe as typeof entries);
  };
  const inValue = (value: unknown): unknown => {
    if (typeof value === 'string') return inText(value);
    if (typeof value !== 'object' || !value || ArrayBuffer.isView(value)) return value;
    return visited.once(value, undefined, () =>
      Array.isArray(value) ? mapIfChanged(value, inValue) : inMap(value),
    );
  };
  return inValue(whole) as T;
}
