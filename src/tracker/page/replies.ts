// Asks the server, or the report, for the data of a view.

import { useCallback, useEffect, useState } from 'preact/hooks';
import type { Reply, Report } from './data.js';
import { report } from './report.js';
import { filtersOf, type Route, root } from './route.js';

/** What is known of a view. */
export interface Loaded {
  readonly reply: Reply<unknown> | undefined;
  /** Whether the reply is for other filters, and the right one is on its way. */
  readonly isStale: boolean;
  /** Why the server did not answer the last time. */
  readonly failure: string | undefined;
  refresh(): void;
}

const RETRY_MILLIS = 3000;
const TIMEOUT_MILLIS = 120_000;

/** The data of a route, which is asked for again at each interval while the page is in view. */
export function useReply(route: Route): Loaded {
  const url = `${root}api/page/${route.path}?${filtersOf(route)}`;
  const [last, setLast] = useState<{ url: string; path: string; reply: Reply<unknown> }>();
  const [failure, setFailure] = useState<string>();
  const [round, setRound] = useState(0);
  const refresh = useCallback(() => setRound((count) => count + 1), []);

  useEffect(() => {
    if (report) return;
    const left = new AbortController();
    let timer: number | undefined;
    const askAgain = (millis: number): void => {
      const isDue = (): void =>
        document.hidden
          ? document.addEventListener('visibilitychange', refresh, { signal: left.signal })
          : refresh();
      timer = setTimeout(isDue, millis);
    };
    ask<Reply<unknown>>(url).then(
      (reply) => {
        if (left.signal.aborted) return;
        setLast({ url, path: route.path, reply });
        setFailure(undefined);
        const { refreshMillis = RETRY_MILLIS } = reply.source;
        askAgain(reply.data ? refreshMillis : Math.min(refreshMillis, RETRY_MILLIS));
      },
      (error: Error) => {
        if (left.signal.aborted) return;
        setFailure(error.message);
        askAgain(RETRY_MILLIS);
      },
    );
    return () => {
      left.abort();
      clearTimeout(timer);
    };
  }, [url, round]);

  if (report) return { reply: replyIn(report, route.path), isStale: false, failure, refresh };
  const reply =
    last &&
    (last.path === route.path && (last.url === url || !failure)
      ? last.reply
      : { source: last.reply.source });
  return { reply, isStale: last?.url !== url, failure, refresh };
}

/** Changes what the known-faults file says of a fault. */
export async function sendStatus(
  fingerprint: string,
  change: { status: string; version?: string },
): Promise<void> {
  await ask(`${root}api/faults/${encodeURIComponent(fingerprint)}/status`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(change),
  });
}

async function ask<Answer>(path: string, request: RequestInit = {}): Promise<Answer> {
  // A page that was opened with a login in its URL may not fetch one that has it.
  const response = await fetch(location.origin + path, {
    ...request,
    signal: AbortSignal.timeout(TIMEOUT_MILLIS),
  }).catch(() => {
    throw new Error('It has stopped, or the network is down.');
  });
  const body = await response.json().catch(() => undefined);
  if (!response.ok || !body)
    throw new Error(body?.error ?? `The answer had the status ${response.status}.`);
  return body;
}

function replyIn({ source, list, releases, faults }: Report, path: string): Reply<unknown> {
  if (!path.startsWith('faults/')) return { source, data: path === 'releases' ? releases : list };
  const data = faults.find(
    ({ fault }) => `faults/${encodeURIComponent(fault.fingerprint)}` === path,
  );
  const error = `This report has ${faults.length} faults in depth, and this is not one of them. Run the command with its fingerprint to get it.`;
  return data ? { source, data } : { source, error, isUnknown: true };
}
