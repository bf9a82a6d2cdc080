import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { rawCodeOf } from '../../base/values.js';
import { messageOf } from '../../tree/message.js';

/** A server that listens. */
export interface Listening {
  /** How this machine reaches it, with no slash at the end. */
  readonly url: string;
  close(): void;
}

/** @param flag - The flag that has given the port. */
export async function listen(
  host: string,
  port: number,
  flag: string,
  listener: RequestListener,
): Promise<Listening> {
  // An exporter keeps its connection between batches, and would lose the race with a shorter wait.
  const server = createServer({ keepAliveTimeout: 120_000, requestTimeout: 60_000 }, listener);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (thrown) {
    throw new Error(
      rawCodeOf(thrown) === 'EADDRINUSE'
        ? `port ${port} is in use; stop what listens there, or give another as ${flag}`
        : `cannot listen on ${host}, port ${port}: ${messageOf(thrown)}`,
    );
  }
  const name =
    { '0.0.0.0': '127.0.0.1', '::': '[::1]' }[host] ?? (host.includes(':') ? `[${host}]` : host);
  return {
    url: `http://${name}:${(server.address() as AddressInfo).port}`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
