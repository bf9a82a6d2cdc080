require('./behaviour.cjs')
  .runAll(require('otel-errors'), require('@opentelemetry/api'))
  .then((count) => console.log(`${count} passed, 0 failed`));
