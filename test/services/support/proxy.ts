// A TCP proxy on loopback, through which a test takes a server away from its clients.
import { connect, createServer, type Socket } from 'node:net';
import { listening } from './run-application.js';

export async function startProxy(target: number) {
  const links = new Map<Socket, Socket>();
  const server = createServer((client) => {
    client.on('error', () => {});
    if (proxy.isResetting) {
      proxy.resets++;
      // Once the client has spoken, the reset always meets it in a read.
      client.once('data', () => client.resetAndDestroy());
      return;
    }
    const upstream = connect(target, '127.0.0.1').on('error', () => client.destroy());
    links.set(client, upstream);
    client.on('close', () => links.delete(client) && upstream.destroy());
    client.pipe(upstream).pipe(client);
  });
  const proxy = {
    port: await listening(server),
    /** Whether new connections are reset, and how many have been. */
    isResetting: false,
    resets: 0,
    /** Ends the connection that the server sees as coming from `port`, or else all. */
    cut(port?: number) {
      for (const [client, upstream] of links)
        if (port === undefined || upstream.localPort === port) client.destroy();
    },
    close() {
      server.close();
      proxy.cut();
    },
  };
  return proxy;
}
