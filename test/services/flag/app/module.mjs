// Crashes that only an ES module has.
if (process.argv[2] === 'a syntax error') await import('./.cache/broken.mjs');
if (process.argv[2] === 'an await that never settles') {
  await (await import('./acts.cjs')).failJob().catch(() => {});
  await new Promise(() => {});
}
process.once('unhandledRejection', () => {});
Promise.reject(new Error('an old rejection'));
await new Promise((resolve) => setTimeout(resolve, 20));
throw new Error('the throw');
