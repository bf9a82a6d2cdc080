import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';

/** Spans and events that reached the processor. Exporting costs the same for all, so is left out. */
export const seen = { spans: 0, events: 0 };

export const counter = {
  onStart() {},
  onEnd(span) {
    seen.spans++;
    seen.events += span.events.length;
  },
  async forceFlush() {},
  async shutdown() {},
};
new NodeTracerProvider({ spanProcessors: [counter] }).register();
