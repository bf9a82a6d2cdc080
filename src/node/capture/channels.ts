import { subscribe, unsubscribe } from 'node:diagnostics_channel';

/** Listens on a diagnostics channel, which also works in a bundle. Gives a function that stops this. */
export function listenOn(name: string, onMessage: (message: unknown) => void): () => void {
  subscribe(name, onMessage);
  return () => void unsubscribe(name, onMessage);
}
