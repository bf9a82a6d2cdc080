// The same random traces give the same answer from real Jaeger as from a file.
import { randomBytes } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { runCommand } from '../../support/command.js';
import { linesOf, messagesOf, temporaryFiles } from '../../support/otlp-files.js';
import { randomTraces } from '../../support/random-traces.js';

const { fileOf } = temporaryFiles();

test('the list, the expected errors and the verdict agree', async () => {
  // Jaeger takes no log records.
  const { traces, truth } = randomTraces(
    ['event', 'neither'],
    4,
    400,
    `${randomBytes(2).toString('hex')}-`,
  );
  const messages = traces.flatMap((top, at) =>
    messagesOf({ ...top, version: at < 200 ? '1' : '2', time: Date.now() - 60_000 + at * 10 }),
  );
  const body = JSON.stringify({
    resourceSpans: messages.flatMap(({ resourceSpans }) => resourceSpans),
  });
  const headers = { 'content-type': 'application/json' };
  await fetch(`${process.env.OTEL_EXPORTER_OTLP_ENDPOINT}/v1/traces`, {
    method: 'POST',
    headers,
    body,
  });
  const services = Object.keys(truth.failedRequests).map((name) => ['--service', name]);
  const [jaeger, file] = [
    ['--jaeger', process.env.JAEGER_URL],
    ['--from', fileOf(linesOf(messages))],
  ];
  // Only Jaeger has links, and a window that ends now.
  const answerTo = async (args) =>
    JSON.parse((await runCommand(...args, '--json')).stdout, (key, value) =>
      ['url', 'trend'].includes(key) ? undefined : value,
    );

  await vi.waitFor(
    async () =>
      expect((await runCommand('faults', ...services[0], ...jaeger)).stdout).toContain(
        'in 400 traces',
      ),
    30_000,
  );
  for (const question of [['faults'], ['faults', '--expected'], ['verify', '2']])
    for (const filter of [services.flat(), services[0]])
      expect(await answerTo([...question, ...filter, ...jaeger])).toEqual(
        await answerTo([...question, ...filter, ...file]),
      );
});
