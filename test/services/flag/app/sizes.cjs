// Runs one shape of work at one size, and says for how long the event loop stood still at most.
const { setTimeout: sleep } = require('node:timers/promises');
const { diag, DiagLogLevel } = require('@opentelemetry/api');
const { say } = require('./acts.cjs');
const shapes = require('./shapes.cjs');

async function main() {
  const { prepare = (size) => size, run } = shapes[process.argv[2]];
  const input = prepare(Number(process.env.SIZE));
  const toStdout = (line) => process.env.DIAG && `${line}`.startsWith('otel-errors') && say(line);
  if (process.env.DIAG) diag.setLogger({ warn: toStdout, error() {} }, DiagLogLevel.WARN);
  // What the program logs is formatted, and then not piled up for a reader who is slow.
  process.stderr.write = () => true;
  await sleep(20);
  let [last, longest] = [performance.now(), 0];
  const ticks = setInterval(() => {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
  }, 1);
  await run(input);
  await sleep(20);
  clearInterval(ticks);
  await globalThis.sdk.shutdown().catch(() => {});
  say(process.env.STALL ? longest : 'done');
}
main();
