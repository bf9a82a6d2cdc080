import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { read } from '../../base/values.js';
import type { CaptureHook } from './hook.js';

/** The channels on which frameworks publish the error of a handler, as the field `error`. */
const CHANNELS = ['tracing:fastify.request.handler:error', 'tracing:express.router.request:error'];

/** Fastify 5, and the router of Express from 5.3 on. A channel also works in a bundle. */
export const channelsHook: CaptureHook = {
  capture: 'frameworks',
  listen(listener) {
    const onError = (message: unknown): void => listener.thrown(read(message, 'error'));
    for (const name of CHANNELS) subscribe(name, onError);
    return () => {
      for (const name of CHANNELS) unsubscribe(name, onError);
    };
  },
};
