import type { ComponentChild } from 'preact';
import type { Source } from '../data.js';
import { report } from '../report.js';
import { type Route, routeTo } from '../route.js';
import { Link } from './link.js';
import { Time } from './time.js';

/** The views, and how fresh the data is. */
export function Header({
  route,
  source,
  isCutOff,
}: {
  route: Route;
  source: Source | undefined;
  isCutOff: boolean;
}): ComponentChild {
  const isDown = isCutOff || !!source?.storeProblem;
  return (
    <header class="top">
      <span class="brand">otel-errors</span>
      <nav aria-label="Views">
        <Link to={routeTo('')} isCurrent={route.path !== 'releases'}>
          Faults
        </Link>
        <Link to={routeTo('releases')} isCurrent={route.path === 'releases'}>
          Releases
        </Link>
      </nav>
      {source && (
        <p class="source">
          {!report && <span class={isDown ? 'dot bad' : source.readAt ? 'dot good' : 'dot'} />}
          <span class="source-name" title={source.name}>
            {source.name}
          </span>
          {source.readAt !== undefined && (
            <span>
              {report ? 'report of' : 'read'} <Time at={source.readAt} />
            </span>
          )}
        </p>
      )}
    </header>
  );
}
