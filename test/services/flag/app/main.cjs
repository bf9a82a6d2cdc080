// A program that knows nothing of otel-errors. It has one job fail, and ends as its argument says.
const { setTimeout: sleep } = require('node:timers/promises');
const { failJob, inSpan, say } = require('./acts.cjs');
const endings = require('./endings.cjs');

async function main() {
  if (process.env.LATE_SDK) {
    await sleep(50);
    require('./node-sdk.cjs');
  }
  await inSpan('healthy', () => {});
  await failJob().catch(({ name }) => say(name));
  globalThis.logger?.emit({ body: 'the last words' });
  endings[process.argv[2]]();
}
main();
