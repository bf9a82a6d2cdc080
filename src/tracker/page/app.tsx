import type { ComponentChild } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { FaultData, ListData, ReleasesData, Scope } from './data.js';
import { Filters } from './parts/filters.js';
import { Header } from './parts/header.js';
import { Link } from './parts/link.js';
import { Notices } from './parts/notices.js';
import { Placeholder } from './parts/placeholder.js';
import { type Loaded, useReply } from './replies.js';
import { report } from './report.js';
import { type Route, routeTo, useRoute, withParameter } from './route.js';
import { FaultView } from './views/fault.js';
import { ListView } from './views/list.js';
import { ReleasesView } from './views/releases.js';

/** The whole page. */
export function App(): ComponentChild {
  const route = useRoute();
  const loaded = useReply(route);
  const { reply, failure, isStale } = loaded;
  const scope = (reply?.data as { scope: Scope } | undefined)?.scope;
  const main = useRef<HTMLElement>(null);
  const shownPath = useRef(route.path);
  useEffect(() => {
    if (shownPath.current === route.path) return;
    shownPath.current = route.path;
    // A reader of the screen, or of the keys, goes on from the top of the new view.
    main.current?.focus();
    scrollTo(0, 0);
  }, [route.path]);
  return (
    <>
      <Header route={route} source={reply?.source} isCutOff={!!failure} />
      <main ref={main} tabIndex={-1} aria-busy={isStale}>
        <Filters route={route} source={reply?.source} scope={scope} />
        <Notices source={reply?.source} scope={scope} failure={failure} />
        <div class={isStale && scope ? 'stale' : undefined}>
          <View route={route} loaded={loaded} />
        </div>
      </main>
    </>
  );
}

function View({
  route,
  loaded: { reply, failure, refresh },
}: {
  route: Route;
  loaded: Loaded;
}): ComponentChild {
  if (reply?.data) {
    const { source, data } = reply;
    if (route.path === 'releases') return <ReleasesView data={data as ReleasesData} />;
    return route.path.startsWith('faults/') ? (
      <FaultView data={data as FaultData} source={source} onChange={refresh} />
    ) : (
      <ListView data={data as ListData} source={source} route={route} isCutOff={!!failure} />
    );
  }
  if (failure)
    return (
      <Placeholder isPage tone="bad" title="The server does not answer">
        Nothing is known of your services until it does. This page keeps asking.
      </Placeholder>
    );
  if (reply?.source.storeProblem)
    return (
      <Placeholder isPage tone="bad" title="The store does not answer">
        Nothing is known of your services until it does. The server keeps asking.
      </Placeholder>
    );
  if (reply?.isUnknown)
    return (
      <UnknownFault
        route={route}
        error={reply.error}
        hasWindow={!!(route.query.get('since') ?? reply.source.since)}
      />
    );
  if (reply?.error)
    return (
      <Placeholder isPage tone="bad" title="This cannot be shown">
        {reply.error}
      </Placeholder>
    );
  return (
    <Placeholder
      isPage
      tone="busy"
      title={reply && reply.source.readAt === undefined ? 'Reading the traces…' : 'Loading…'}
    />
  );
}

function UnknownFault({
  route,
  error,
  hasWindow,
}: {
  route: Route;
  error: string | undefined;
  hasWindow: boolean;
}): ComponentChild {
  return (
    <Placeholder isPage title="This fault is not here">
      {report
        ? error
        : 'It has no failure in this time and under these filters, or its traces are no longer kept.'}
      <span class="actions">
        {!report && hasWindow && route.query.get('since') !== '7d' && (
          <Link class="button" to={withParameter(route, 'since', ['7d'])}>
            Look at the last 7 days
          </Link>
        )}
        <Link class="button" to={routeTo('')}>
          All faults
        </Link>
      </span>
    </Placeholder>
  );
}
