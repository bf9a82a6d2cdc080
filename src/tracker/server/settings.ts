import type { Target } from '../alerts/targets.js';
import type { Access } from '../http/access.js';
import type { Source } from '../page/data.js';
import type { StoreSettings } from '../stores/open-store.js';
import type { Filter } from '../stores/store.js';

/** What a server is to do. */
export interface ServerSettings {
  readonly access: Access;
  readonly port: number;
  /** The port of the receiver, if it is the store itself. */
  readonly receive: number | undefined;
  readonly data: string;
  readonly maxSize: number;
  readonly intervalMillis: number;
  readonly store: StoreSettings;
  readonly filter: Filter;
  readonly source: Omit<Source, 'readAt'>;
  /** The path of the known-faults file. */
  readonly known: string;
  readonly minRequests: number;
  /** Where alerts go. */
  readonly targets: readonly Target[];
}
