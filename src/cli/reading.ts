// The flags that say which traces are read.

import { countOf, keyAndValueOf, millisOf, refuse, UsageError } from '../tracker/flag-values.js';
import type { Source } from '../tracker/page/data.js';
import { nameOf } from '../tracker/stores/clickhouse/client.js';
import { nameOfFile } from '../tracker/stores/files/input.js';
import type { StoreSettings } from '../tracker/stores/open-store.js';
import type { Filter } from '../tracker/stores/store.js';
import { clickHouseAddressOf, urlWithoutLogin } from './clickhouse-address.js';
import type { Flags } from './flags.js';

/** Which traces are read, and how they are judged. */
export interface Reading {
  readonly store: StoreSettings;
  readonly filter: Filter;
  readonly source: Omit<Source, 'readAt'>;
  /** The flags that choose these same traces again, without a login. */
  readonly flags: readonly string[];
  /** The path of the known-faults file. */
  readonly known: string | undefined;
  readonly minRequests: number;
}

/** @throws UsageError that names the mistake. */
export function readingOf(values: Flags): Reading {
  if (values.known !== undefined && values.ignore !== undefined)
    throw new UsageError('--known and --ignore are two names of one flag; give one');
  const { jaeger = 'http://localhost:16686', service = [], from: files = [], where = [] } = values;
  const clickHouse = clickHouseAddressOf(values);
  const known = values.known ?? values.ignore;
  const url = URL.canParse(jaeger) ? new URL(jaeger) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) refuse('--jaeger', 'an http or https URL', jaeger);
  const since = values.since ?? (files.length > 0 ? undefined : '1h');
  if (service.includes('')) refuse('--service', "a service's name", '');
  if (files.includes('')) refuse('--from', 'a path', '');
  if (known === '') refuse(values.known === '' ? '--known' : '--ignore', 'a path', '');

  const links = url.origin + url.pathname.replace(/(?<!\/)\/+$/, '');
  const services = [...new Set(service)];
  const limit = countOf('--limit', values.limit ?? '10000');
  const minRequests = countOf('--min-requests', values['min-requests'] ?? '100');
  const repeated = {
    jaeger: values.jaeger && links,
    from: files,
    clickhouse: clickHouse && values.clickhouse && urlWithoutLogin(clickHouse),
    service: services,
    where,
    since: values.since,
    limit: values.limit,
    known,
  };
  const flags = Object.entries(repeated).flatMap(([flag, given]) =>
    [given ?? []].flat().flatMap((each) => [`--${flag}`, each]),
  );
  const ofTraces: StoreSettings =
    files.length > 0
      ? { kind: 'files', paths: [...new Set(files)] }
      : { kind: 'jaeger', address: { jaeger: url, links }, limit };
  const store: StoreSettings = clickHouse ? { kind: 'clickhouse', address: clickHouse } : ofTraces;
  return {
    store,
    filter: {
      services,
      where: where.map((given) => keyAndValueOf('--where', given)),
      sinceMillis: since === undefined ? undefined : millisOf('--since', since),
    },
    source: {
      name: nameOfStore(store),
      filters: [...services.map((name) => `service=${name}`), ...where],
      since,
      links: store.kind === 'jaeger' || values.jaeger ? links : undefined,
    },
    flags,
    known,
    minRequests,
  };
}

function nameOfStore(store: StoreSettings): string {
  if (store.kind === 'files') return store.paths.map(nameOfFile).join(', ');
  return store.kind === 'jaeger' ? `Jaeger at ${store.address.links}` : nameOf(store.address);
}
