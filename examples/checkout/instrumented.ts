// One failing request to an Express service with stock instrumentations, and its trace.
// With the argument `stock`, the SDK is set up without the processor.
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { context } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';
import { registerInstrumentations } from '@opentelemetry/instrumentation';
import { ExpressInstrumentation } from '@opentelemetry/instrumentation-express';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { RouterInstrumentation } from '@opentelemetry/instrumentation-router';
import { UndiciInstrumentation } from '@opentelemetry/instrumentation-undici';
import { recordAndWrap } from 'otel-errors';
import { deadUrl, listen } from '../support/loopback.js';
import { startTracing } from '../support/tracing.js';

const isStock = process.argv[2] === 'stock';
const tracing = await startTracing(isStock ? 'shop-stock' : 'shop', { processor: !isStock });
registerInstrumentations({
  instrumentations: [
    new HttpInstrumentation(),
    new UndiciInstrumentation(),
    new ExpressInstrumentation(),
    new RouterInstrumentation(),
  ],
});
// With no loader hook, the instrumentations patch what is loaded by `require`.
const require = createRequire(import.meta.url);
require('node:http');
const express: typeof import('express') = require('express');

const gatewayUrl = `${await deadUrl()}/charges?password=hunter2`;

async function charge(): Promise<void> {
  try {
    await fetch(gatewayUrl);
  } catch (cause) {
    throw new Error(`no answer from ${gatewayUrl}`, { cause });
  }
}

const app = express().set('env', 'test');
app.post('/checkout', async function checkout() {
  try {
    await charge();
  } catch (err) {
    throw recordAndWrap(err, 'charge card', {
      hint: 'check the gateway status page',
      properties: { 'order.id': 1042 },
    });
  }
});

const server = await listen(app);
await context.with(suppressTracing(context.active()), async () => {
  await (await fetch(`${server.url}/checkout`, { method: 'POST' })).text();
});
await sleep(20);
server.close();
await tracing.printTraces();
await tracing.stop({ quietly: true });
