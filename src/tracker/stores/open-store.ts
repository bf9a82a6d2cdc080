import { ClickHouseStore } from './clickhouse/clickhouse-store.js';
import type { ClickHouseAddress } from './clickhouse/client.js';
import { fileSource } from './files/file-source.js';
import type { JaegerAddress } from './jaeger/api.js';
import { jaegerSource } from './jaeger/jaeger-source.js';
import { FileFollower, singleReading } from './live/file-follower.js';
import { IndexedStore } from './live/indexed-store.js';
import { JaegerFollower } from './live/jaeger-follower.js';
import { LiveClickHouse } from './live/live-clickhouse.js';
import type { LiveStore } from './live/live-store.js';
import type { Filter, OnProgress, Query, Store } from './store.js';
import { TraceStore } from './trace-store.js';

/** Where the traces are. */
export type StoreSettings =
  | { readonly kind: 'files'; readonly paths: readonly string[] }
  | { readonly kind: 'clickhouse'; readonly address: ClickHouseAddress }
  | {
      readonly kind: 'jaeger';
      readonly address: JaegerAddress;
      /** The most traces to read beside the failed ones. */
      readonly limit: number;
    };

/** The store that answers a query. */
export async function openStore(
  settings: StoreSettings,
  query: Query,
  onProgress: OnProgress,
): Promise<Store> {
  if (settings.kind === 'clickhouse') return new ClickHouseStore(settings.address, query);
  const source =
    settings.kind === 'files'
      ? await fileSource(settings.paths, query, onProgress)
      : jaegerSource(settings.address, settings.limit, query);
  return new TraceStore(source, query, onProgress);
}

/**
 * The store that a server follows.
 *
 * @param from - A store that is read by time is first read from here on, if the filter does not go further back.
 */
export function openLiveStore(settings: StoreSettings, filter: Filter, from?: number): LiveStore {
  if (settings.kind === 'clickhouse') return new LiveClickHouse(settings.address, from);
  return new IndexedStore(
    settings.kind === 'files'
      ? new FileFollower(settings.paths)
      : new JaegerFollower(settings.address, settings.limit, filter, from),
  );
}

/** A store that is read once, and then answers many queries. */
export async function openSnapshot(
  settings: StoreSettings,
  filter: Filter,
  onProgress: OnProgress,
): Promise<LiveStore> {
  const store =
    settings.kind === 'files'
      ? new IndexedStore(singleReading(settings.paths, onProgress))
      : openLiveStore(settings, filter);
  await store.poll();
  return store;
}
