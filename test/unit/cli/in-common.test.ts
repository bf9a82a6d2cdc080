// What "In common" compares, on spans of the real SDK.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { trace } from '@opentelemetry/api';
import { JsonTraceSerializer } from '@opentelemetry/otlp-transformer';
import { batch, withSpan } from 'otel-errors';
import { expect, onTestFinished, test } from 'vitest';
import { runCommand } from '../../support/command.js';
import { raise } from '../../support/helpers.js';
import { spans } from '../../support/tracing.js';

async function inCommon() {
  const folder = mkdtempSync(`${tmpdir()}/otel-errors-common-`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(`${folder}/traces.json`, JsonTraceSerializer.serializeRequest(spans()));
  const ask = async (...args) =>
    JSON.parse((await runCommand('faults', ...args, '--json', '--from', folder)).stdout);
  const [{ fingerprint }] = await ask();
  return (await ask(fingerprint)).common.map(({ key, value }) => `${key}=${value}`);
}

test('the span of an error handler, which began after the failure, is no finding', async () => {
  const request = (at) =>
    withSpan('GET /', { attributes: { plan: at < 20 ? 'free' : 'paid' } }, async () => {
      try {
        withSpan('handler', () => at < 20 && raise(new Error('down')));
      } catch (error) {
        await sleep(5);
        withSpan('onError', { attributes: { 'router.name': 'onError' } }, () => {});
        throw error;
      }
    });
  await Promise.allSettled(Array.from({ length: 100 }, (_, at) => request(at)));
  expect(await inCommon()).toEqual(['plan=free']);
});

test('the failed items of a batch are compared with its healthy ones', async () => {
  await batch('import', Array(200).keys(), (row) => {
    trace.getActiveSpan().setAttribute('vendor', `v${row % 8}`);
    if (row % 8 === 3) throw new Error('no price');
  });
  expect(await inCommon()).toEqual(['vendor=v3']);
});
