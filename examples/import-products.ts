// A nightly import: `npx tsx examples/import-products.ts [rows]`.
import { type BatchProgress, batch } from 'otel-errors';
import { importRow, productFeed } from './support/records.js';
import { startTracing } from './support/tracing.js';

const rows = Number(process.argv[2] ?? 1_000_000);
const tracing = await startTracing('importer', { keepSpans: false });

function drawBar({ total, failed }: BatchProgress): void {
  const step = Math.ceil(rows / (process.stdout.isTTY ? 200 : 4));
  if (total % step !== 0 && total !== rows) return;
  const bar = '█'.repeat(Math.round((total / rows) * 30)).padEnd(30, '░');
  const end = process.stdout.isTTY && total !== rows ? '\r' : '\n';
  process.stdout.write(`${bar} ${total} of ${rows}, ${failed} failed${end}`);
}

const { succeeded, groups } = await batch('import products', productFeed(rows, 300), importRow, {
  concurrency: 64,
  keepResults: false,
  spans: 'failures',
  attributes: ({ sku }) => ({ sku }),
  onProgress: drawBar,
  flush: tracing.flush,
});

console.log(`\n${succeeded} rows imported. Failures by group:`);
for (const { count, fingerprint, example } of groups) {
  console.log(`${String(count).padStart(7)}  ${fingerprint}  ${example.name}: ${example.message}`);
}
await tracing.stop();
