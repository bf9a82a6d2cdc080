// Starts a built server, asks it for each path of PATHS, prints the answers and closes it.
import { subscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { context } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';

// With no loader hook, the instrumentation patches `http` only when it is required.
createRequire(import.meta.url)('node:http');
Object.assign(process.env, { HOST: '127.0.0.1', PORT: '0' });
// Nitro does not export its server.
const starting = new Promise((resolve) => subscribe('tracing:net.server.listen:asyncEnd', resolve));
await import(process.argv[2]);
const { server } = await starting;

for (const path of process.env.PATHS.split(' ')) {
  const url = `http://127.0.0.1:${server.address().port}${path}`;
  const response = await context.with(suppressTracing(context.active()), () => fetch(url));
  console.log(path, response.status, await response.text());
}
await once(server.close(), 'close');
