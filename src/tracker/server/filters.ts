import { ATTR_SERVICE_VERSION } from '../../base/attribute-names.js';
import { keyAndValueOf, millisOf, refuse, UsageError } from '../flag-values.js';
import type { Filter } from '../stores/store.js';

const PARAMETERS = ['service', 'version', 'where', 'since', 'expected', 'min-requests'];

/**
 * The filter of a URL, within that of the server's flags.
 *
 * @throws UsageError, also for an unknown parameter: an answer that had passed over it would mislead.
 */
export function filterOf(query: URLSearchParams, own: Filter): Filter {
  const unknown = [...query.keys()].find((name) => !PARAMETERS.includes(name));
  if (unknown !== undefined)
    throw new UsageError(`unknown parameter "${unknown}"; there are ${PARAMETERS.join(', ')}`);
  const [services, since] = [[...new Set(query.getAll('service'))], query.get('since')];
  const foreign = services.find(
    (name) => !name || (own.services.length > 0 && !own.services.includes(name)),
  );
  if (foreign !== undefined) refuse('service', 'one that this server reads', foreign);
  return {
    services: services.length > 0 ? services : own.services,
    where: [
      ...own.where,
      ...query.getAll('where').map((given) => keyAndValueOf('where', given)),
      ...query.getAll('version').map((version) => [ATTR_SERVICE_VERSION, version] as const),
    ],
    sinceMillis: since === null ? own.sinceMillis : millisOf('since', since),
  };
}
