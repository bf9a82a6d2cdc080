import { appendFileSync } from 'node:fs';
import { context, propagation } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { resourceFromAttributes } from '@opentelemetry/resources';
import {
  BatchSpanProcessor,
  InMemorySpanExporter,
  SimpleSpanProcessor,
  type SpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { JAEGER_URL, jaegerAnswers, NO_JAEGER, OTLP_TRACES_URL } from './jaeger.js';
import { drawTrace, lineOf } from './trace-tree.js';

/** The SDK of an example. */
export interface Tracing {
  /** Whether Jaeger takes the spans. */
  readonly exporting: boolean;
  /** Prints the traces that have ended since the last call, and adds them to `TRACES_FILE`, if that is set. */
  printTraces(): Promise<void>;
  /** Waits until the ended spans have been exported. */
  flush(): Promise<void>;
  /** Exports what is left, and says how to start Jaeger if it was not there. */
  stop(options?: { quietly?: boolean }): Promise<void>;
}

/** Sets up the SDK: spans are kept for the terminal, and sent to Jaeger if it answers. */
export async function startTracing(service: string, { keepSpans = true } = {}): Promise<Tracing> {
  const memory = new InMemorySpanExporter();
  const spanProcessors: SpanProcessor[] = keepSpans ? [new SimpleSpanProcessor(memory)] : [];
  const exporting = await jaegerAnswers();
  if (exporting)
    spanProcessors.push(new BatchSpanProcessor(new OTLPTraceExporter({ url: OTLP_TRACES_URL })));

  const resource = resourceFromAttributes({ 'service.name': service });
  const provider = new NodeTracerProvider({
    resource,
    spanProcessors,
  });
  provider.register({ contextManager: new AsyncLocalStorageContextManager() });
  const warn = (error: Error): void => console.log(`Could not export to Jaeger: ${error.message}`);

  return {
    exporting,
    flush: () => provider.forceFlush(),
    async printTraces() {
      await provider.forceFlush().catch(([error]: [Error]) => warn(error));
      const spans = memory.getFinishedSpans();
      memory.reset();
      if (process.env.TRACES_FILE) appendFileSync(process.env.TRACES_FILE, lineOf(spans));
      for (const root of spans.filter((span) => !span.parentSpanContext)) {
        console.log(drawTrace(root, spans));
        if (exporting) console.log(`→ ${JAEGER_URL}/trace/${root.spanContext().traceId}`);
      }
    },
    async stop({ quietly = false } = {}) {
      await provider.shutdown().catch(warn);
      if (!exporting && !quietly) console.log(`\n${NO_JAEGER}`);
    },
  };
}

/** Runs `fn` with one more baggage entry, as an incoming request would bring it. */
export function withBaggage<T>(key: string, value: string, fn: () => T): T {
  const baggage = (propagation.getActiveBaggage() ?? propagation.createBaggage()).setEntry(key, {
    value,
  });
  return context.with(propagation.setBaggage(context.active(), baggage), fn);
}
