import type { AddressInfo } from 'node:net';
import type { Express } from 'express';

/** Serves an application on loopback, tells the parent process where, and ends when it lets go. */
export function serve(app: Express): void {
  const server = app.listen(0, '127.0.0.1', () => {
    process.send?.(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  });
  process.on('disconnect', () => server.close().closeAllConnections());
}
