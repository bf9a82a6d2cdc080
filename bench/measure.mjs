// Measures one scenario in a process of its own, and prints the result as JSON.
import { setImmediate as turn } from 'node:timers/promises';
import { median } from './median.mjs';
import { scenarios } from './scenarios.mjs';
import { seen } from './sdk.mjs';

const WARM_UP_ROUNDS = 5;
const ROUNDS = 21;

const [name, against] = process.argv.slice(2);
const { baseline, ours, rivals, calls, per = calls, around = (run) => run() } = scenarios[name];
const contenders = { baseline, ...(against === 'rivals' ? await rivals() : { ours }) };

async function timeRound(contender) {
  const before = { ...seen };
  const start = performance.now();
  await around(() => {
    let last;
    for (let id = 0; id < calls; id++) last = contender(id);
    return last;
  });
  // Work that a contender puts off until later is still its work.
  await turn();
  const micros = ((performance.now() - start) * 1000) / per;
  return {
    micros,
    spans: (seen.spans - before.spans) / per,
    events: (seen.events - before.events) / per,
  };
}

const names = Object.keys(contenders);
const rounds = [];
for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
  const result = {};
  for (const key of round % 2 ? names : names.toReversed())
    result[key] = await timeRound(contenders[key]);
  if (round >= 0) rounds.push(result);
}
const summary = names.map((key) => ({
  ...rounds[0][key],
  name: key,
  micros: median(rounds.map((round) => round[key].micros)),
  ratio: median(rounds.map((round) => round[key].micros / round.baseline.micros)),
}));
console.log(JSON.stringify(summary));
