// Loads a module, has its file replaced or not, and then has a function of it fail.
const { mkdirSync, renameSync, rmSync, writeFileSync } = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { inSpan } = require('./acts.cjs');

const { FOLDER, LOADER } = process.env;
const file = `${FOLDER}/pay.cjs`;
const NEW_CODE = "exports.refund = () => { throw new Error('newer'); };";
const steps = {
  'left alone': () => {},
  overwritten: () => writeFileSync(file, NEW_CODE),
  'swapped with its folder': () => {
    renameSync(FOLDER, `${FOLDER}.old`);
    renameSync(`${FOLDER}.next`, FOLDER);
  },
  'joined by a log file': () => writeFileSync(`${FOLDER}/out.log`, ''),
  'built anew': () => {
    rmSync(FOLDER, { recursive: true });
    mkdirSync(FOLDER);
    writeFileSync(file, NEW_CODE);
  },
};

async function main() {
  if (process.argv[2] === 'written before it is required') steps.overwritten();
  const loaded = LOADER === 'import' ? (await import(file)).default : require(file);
  await sleep(30);
  steps[process.argv[2]]?.();
  await inSpan('job', loaded.pay ?? loaded.refund).catch(() => {});
}
main();
