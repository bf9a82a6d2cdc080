// Measures what the flag adds to the start of a process that registers a provider. Prints JSON.
import { execFileSync } from 'node:child_process';
import { median } from './median.mjs';

const ROUNDS = 31;
const PROGRAM = "new (require('@opentelemetry/sdk-trace-node').NodeTracerProvider)().register()";

function millisOf(...flags) {
  const start = performance.now();
  execFileSync(process.execPath, [...flags, '-e', PROGRAM]);
  return performance.now() - start;
}

const results = ['--import', '--require'].map((name) => {
  const rounds = Array.from({ length: ROUNDS }, () => [
    millisOf(),
    millisOf(name, 'otel-errors/register'),
  ]);
  return {
    name,
    without: median(rounds.map(([without]) => without)),
    added: median(rounds.map(([without, ours]) => ours - without)),
  };
});
console.log(JSON.stringify(results));
