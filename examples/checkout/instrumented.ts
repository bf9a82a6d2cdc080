// One failing request to an Express service with stock instrumentations, which catches, logs and answers 500.
// It knows nothing of otel-errors. `npm start` builds it, and runs it with the flag and without.
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { context } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';
import { registerInstrumentations } from '@opentelemetry/instrumentation';
import { ExpressInstrumentation } from '@opentelemetry/instrumentation-express';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { RouterInstrumentation } from '@opentelemetry/instrumentation-router';
import { UndiciInstrumentation } from '@opentelemetry/instrumentation-undici';
import pino from 'pino';
import { listen } from '../support/loopback.js';
import { startTracing } from '../support/tracing.js';

const tracing = await startTracing(process.env.OTEL_SERVICE_NAME ?? 'shop');
registerInstrumentations({
  instrumentations: [
    new HttpInstrumentation({ ignoreIncomingRequestHook: ({ url }) => url !== '/checkout' }),
    new UndiciInstrumentation(),
    new ExpressInstrumentation(),
    new RouterInstrumentation(),
  ],
});
// With no loader hook, the instrumentations patch what is loaded by `require`.
const require = createRequire(import.meta.url);
require('node:http');
const express: typeof import('express') = require('express');

// The log would fill the terminal.
const log = pino({}, { write() {} });
// The gateway has changed the shape of its answer.
const gateway = await listen((_, response) => response.end('{"payment":{"id":7}}'));
const gatewayUrl = `${gateway.url}/charges?password=hunter2`;

async function chargeCard(): Promise<number> {
  const response = await fetch(gatewayUrl, { method: 'POST' });
  const { charge } = (await response.json()) as { charge: { id: number } };
  return charge.id;
}

const app = express().post('/checkout', async (_, response) => {
  try {
    response.json(await chargeCard());
  } catch (err) {
    log.error({ err }, 'checkout failed');
    response.sendStatus(500);
  }
});

const server = await listen(app);
await context.with(suppressTracing(context.active()), async () => {
  await (await fetch(`${server.url}/checkout`, { method: 'POST' })).text();
});
await sleep(20);
server.close();
gateway.close();
await tracing.printTraces();
await tracing.stop({ quietly: true });
