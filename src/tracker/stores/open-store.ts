import { fileSource } from './files/file-source.js';
import type { JaegerAddress } from './jaeger/api.js';
import { jaegerSource } from './jaeger/jaeger-source.js';
import type { OnProgress, Query, Store } from './store.js';
import { TraceStore } from './trace-store.js';

/** Where the traces are. */
export type StoreSettings =
  | { readonly kind: 'files'; readonly paths: readonly string[] }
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
  const source =
    settings.kind === 'files'
      ? await fileSource(settings.paths, query, onProgress)
      : jaegerSource(settings.address, settings.limit, query);
  return new TraceStore(source, query, onProgress);
}
