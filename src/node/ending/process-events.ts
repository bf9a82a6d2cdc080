// Wraps the emitting of the process's events. A listener would not do: it cannot run after all others, and
// one for a crash would count as handling it.

import { IS_OURS } from '../../base/between-copies.js';
import { allOf, override } from '../../base/override.js';
import { process } from '../process.js';

/** Takes an event in place of its listeners, and calls `dispatch` for them. Says whether it was handled. */
export type Around = (dispatch: () => boolean, first: unknown, second?: unknown) => boolean;

/** These also get a listener, in case someone puts an earlier `process.emit` back, as signal-exit may. */
const WITH_LISTENER = ['exit', 'beforeExit'];

/** Has each function wrap the event of its name. Gives a function that stops this. */
export function aroundEvents(handlers: Readonly<Record<string, Around>>): () => void {
  const table = new Map<unknown, Around>(Object.entries(handlers));
  const underWay = new Set<unknown>();
  const restore = override(
    process,
    'emit',
    (emit) =>
      function (this: unknown, ...args) {
        const [event, first, second] = args;
        const around = underWay.has(event) ? undefined : table.get(event);
        const dispatch = (): boolean => emit.apply(this, args) as boolean;
        if (!around) return dispatch();
        underWay.add(event);
        try {
          return around(dispatch, first, second);
        } finally {
          underWay.delete(event);
        }
      },
  );
  const removals = WITH_LISTENER.map((event) => {
    const listener = (first: unknown): unknown =>
      underWay.has(event) || table.get(event)?.(() => true, first);
    process.on(event, Object.assign(listener, { [IS_OURS]: true }));
    return () => void process.off(event, listener);
  });
  return allOf([restore, ...removals]);
}
