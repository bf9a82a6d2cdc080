import { allOf } from '../../base/override.js';
import { nameOf, quietly, read } from '../../base/values.js';
import { isTypeOfBug } from '../../describe/identity.js';
import { listenOn } from './channels.js';
import type { CaptureHook } from './hook.js';

type OnError = (request: unknown, reply: unknown, error: unknown, done: () => void) => void;

interface Fastify {
  addHook(name: 'onError', hook: OnError): unknown;
}

/** Fastify. Its channel has only the errors of handlers, so each instance also gets an `onError` hook. */
export const fastifyHook: CaptureHook = {
  capture: 'frameworks',
  listen(listener) {
    // A hook cannot be taken off again.
    let isListening = true;
    const onError: OnError = (_request, reply, error, done) => {
      if (isListening && !isRefusal(reply, error)) listener.thrown(error);
      done();
    };
    return allOf([
      () => {
        isListening = false;
      },
      listenOn('tracing:fastify.request.handler:error', (message) =>
        listener.thrown(read(message, 'error')),
      ),
      listenOn('fastify.initialization', (message) =>
        quietly(() => (read(message, 'fastify') as Fastify).addHook('onError', onError)),
      ),
    ]);
  },
};

/** `reply.code(403).send(error)` refuses a request, though the error itself asks for no status. */
function isRefusal(reply: unknown, error: unknown): boolean {
  const status = Number(read(reply, 'statusCode'));
  return status >= 400 && status < 500 && !isTypeOfBug(nameOf(error));
}
