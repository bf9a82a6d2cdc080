// The view and its filters are in the URL. A file on the disk has them after the `#`.

import { useEffect, useState } from 'preact/hooks';
import { report } from './report.js';

/** A view, and its filters. */
export interface Route {
  /** Empty for the list, `releases`, or `faults/FINGERPRINT`. */
  readonly path: string;
  readonly query: URLSearchParams;
}

/** The parameters that the server counts by. The others only hide rows. */
export const FILTERS: readonly string[] = ['service', 'version', 'where', 'since'];
const VIEW = /\/(faults\/[^/]+|releases)$/;

/** The path of the server, with a slash at its end. A proxy may have put it anywhere. */
export const root = `${location.pathname.replace(VIEW, '').replace(/\/$/, '')}/`;

/** The present route. */
export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const update = (): void => setRoute(currentRoute());
    addEventListener('popstate', update);
    return () => removeEventListener('popstate', update);
  }, []);
  return route;
}

/** The address of a route. */
export function hrefOf({ path, query }: Route): string {
  const search = `${query}` && `?${query}`;
  return report ? `#/${path}${search}` : root + path + search;
}

/** @param replaces - Whether the back button passes over the present route. */
export function navigate(route: Route, replaces = false): void {
  history[replaces ? 'replaceState' : 'pushState'](null, '', hrefOf(route));
  dispatchEvent(new PopStateEvent('popstate'));
}

/** Another view, with the same filters. */
export function routeTo(path: string): Route {
  return { path, query: filtersOf(currentRoute()) };
}

/** The page of a fault. */
export function routeOfFault(fingerprint: string): Route {
  return routeTo(`faults/${encodeURIComponent(fingerprint)}`);
}

/** The part of a route's query that the server counts by. */
export function filtersOf({ query }: Route): URLSearchParams {
  return new URLSearchParams([...query].filter(([name]) => FILTERS.includes(name)));
}

/** The same route with other values of one parameter. */
export function withParameter(
  { path, query }: Route,
  name: string,
  values: readonly string[],
): Route {
  const others = [...query].filter(([other]) => other !== name);
  const own = [...new Set(values)].filter(Boolean).map((value) => [name, value]);
  return { path, query: new URLSearchParams([...others, ...own]) };
}

/** The route of the address bar. */
export function currentRoute(): Route {
  if (!report)
    return {
      path: VIEW.exec(location.pathname)?.[1] ?? '',
      query: new URLSearchParams(location.search),
    };
  const [, path = report.start, search] = /^#\/([^?]*)(.*)$/.exec(location.hash) ?? [];
  return { path, query: new URLSearchParams(search) };
}
