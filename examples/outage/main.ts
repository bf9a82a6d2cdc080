// Runs a consumer through an outage twice, with the stock SDK and with the flag, against a slow collector.
import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { listen } from '../support/loopback.js';

const [messages = '5000'] = process.argv.slice(2);

async function run(flags: string[]): Promise<Record<string, string>> {
  let [spans, events, bytes] = [0, 0, 0];
  const collector = await listen(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    bytes += body.length;
    for (const { scopeSpans } of JSON.parse(body.toString()).resourceSpans) {
      for (const span of scopeSpans.flatMap((scope: { spans: unknown }) => scope.spans)) {
        spans++;
        events += span.events.length;
      }
    }
    await sleep(100);
    response.end('{}');
  });
  const consumer = fileURLToPath(new URL('consumer.ts', import.meta.url));
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--expose-gc', '--import', 'tsx', ...flags, consumer, messages],
    {
      env: { ...process.env, OTEL_EXPORTER_OTLP_ENDPOINT: collector.url },
    },
  );
  collector.close();
  const { failures, during, after } = JSON.parse(stdout);
  return {
    failures: failures.toLocaleString('en'),
    'exception events': events.toLocaleString('en'),
    'spans delivered': spans.toLocaleString('en'),
    'MB exported': (bytes / 2 ** 20).toFixed(1),
    'MB of heap in the outage': during.toFixed(1),
    'MB of heap after it': after.toFixed(1),
  };
}

const [stock, ours] = [await run([]), await run(['--import', 'otel-errors/register'])];
const row = (name: string, first = '', second = ''): void =>
  console.log(name.padEnd(26) + first.padStart(8) + second.padStart(16));
row('', 'stock', 'with the flag');
for (const name of Object.keys(stock)) row(name, stock[name], ours[name]);
