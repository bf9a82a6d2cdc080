import type { Server } from '@hapi/hapi';

export function logServerErrors(server: Server): void {
  server.ext('onPreResponse', ({ response }, h) => {
    if (response instanceof Error && response.isServer) console.error(response);
    return h.continue;
  });
}
