// Fails before a single promise has settled, as a job does that lacks a setting.
require('@opentelemetry/api')
  .trace.getTracer('app')
  .startActiveSpan('open', () => {
    throw require('./acts.cjs').crash();
  });
