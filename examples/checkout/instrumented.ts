// One failing request to an Express service with stock instrumentations, and its trace.
// It knows nothing of otel-errors. `npm start` runs it with the flag and without.
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { context } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';
import { registerInstrumentations } from '@opentelemetry/instrumentation';
import { ExpressInstrumentation } from '@opentelemetry/instrumentation-express';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { RouterInstrumentation } from '@opentelemetry/instrumentation-router';
import { UndiciInstrumentation } from '@opentelemetry/instrumentation-undici';
import { deadUrl, listen } from '../support/loopback.js';
import { startTracing } from '../support/tracing.js';

const tracing = await startTracing(process.env.OTEL_SERVICE_NAME ?? 'shop');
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
app.post('/checkout', charge);

const server = await listen(app);
await context.with(suppressTracing(context.active()), async () => {
  await (await fetch(`${server.url}/checkout`, { method: 'POST' })).text();
});
await sleep(20);
server.close();
await tracing.printTraces();
await tracing.stop({ quietly: true });
