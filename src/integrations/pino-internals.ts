import { symbolOf } from '../base/pino-symbols.js';
import { quietly, read } from '../base/values.js';

/** Rewrites the bindings of a child that has been made already. They are kept as JSON without braces. */
export function rewriteBindings(
  child: object,
  revive: (key: string, value: unknown) => unknown,
): void {
  const key = symbolOf(child, 'pino.chindings');
  const bindings = key && read(child, key);
  if (!key || typeof bindings !== 'string' || !bindings.includes('"stack":')) return;
  const rewritten = quietly(() => JSON.stringify(JSON.parse(`{${bindings.slice(1)}}`, revive)));
  if (rewritten) Reflect.set(child, key, `,${rewritten.slice(1, -1)}`);
}
