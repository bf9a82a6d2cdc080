import {
  ATTR_HTTP_ROUTE,
  ATTR_HTTP_TARGET,
  ATTR_HTTP_URL,
  ATTR_URL_FULL,
  ATTR_URL_PATH,
} from '../../base/attribute-names.js';
import type { SharedSpan } from '../../base/between-copies.js';
import { namesSecrets, type PathSecret, secretsInPath } from '../../redact/route-secrets.js';
import { attributesOn } from '../../trace/span-limits.js';

const PATH_KEYS = [ATTR_URL_PATH, ATTR_HTTP_TARGET, ATTR_URL_FULL, ATTR_HTTP_URL];

/** Only the few requests whose route names a secret are here. */
const byRequest = /* @__PURE__ */ new WeakMap<object, readonly PathSecret[]>();

/**
 * The secrets in the path of a span's request, as far as a route has named them by now. A framework's
 * span has the route, and often only the server's span has the path.
 */
export function pathSecretsAt(watched: SharedSpan): readonly PathSecret[] | undefined {
  const route = attributesOn(watched.span)[ATTR_HTTP_ROUTE];
  if (typeof route === 'string' && namesSecrets(route)) {
    const secrets = secretsInPath(route, pathAt(watched) ?? '');
    if (secrets.length > 0) byRequest.set(watched.request, secrets);
  }
  return byRequest.get(watched.request);
}

function pathAt(watched: SharedSpan): string | undefined {
  for (let above: SharedSpan | undefined = watched; above; above = above.parent) {
    const attributes = attributesOn(above.span);
    const path = PATH_KEYS.map((key) => attributes[key]).find((value) => typeof value === 'string');
    if (path) return path;
  }
  return undefined;
}
