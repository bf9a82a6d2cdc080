// A program with an SDK of its own. It echoes its input, and each line is an order.
const { createInterface } = require('node:readline');
const { trace } = require('@opentelemetry/api');
require('../../services/flag/app/provider.cjs');

const ORDERS = {
  fail: () => console.error(new RangeError('no such \u001B[2Jorder')),
  crash: () => null.total,
  exit: () => process.exit(7),
  handle: () => process.on('SIGTERM', () => setTimeout(() => process.exit(9), 100)),
};

function obey(line) {
  console.log(`got ${line}`);
  trace.getTracer('app').startActiveSpan('take order', (span) => {
    ORDERS[line]?.();
    span.end();
  });
}

for (const order of process.argv.slice(2)) obey(order);
createInterface({ input: process.stdin }).on('line', obey);
