// A job that calls the library.
const { record, withSpan } = require('otel-errors');
const { flush } = require('otel-errors/node');
const { crash, say } = require('./acts.cjs');

const main = () => withSpan('job', () => withSpan('step', async () => Promise.reject(crash())));
main().catch(async (err) => {
  record(err);
  if (process.argv[2] === 'exits') process.exit(1);
  await flush();
  say('flushed');
  process.kill(process.pid, 'SIGKILL');
});
