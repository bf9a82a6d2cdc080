import { context, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { BasicTracerProvider, SamplingDecision } from '@opentelemetry/sdk-trace-base';
import { attach } from 'otel-errors/node';
import { ErrorSpanProcessor } from 'otel-errors/sdk';
import { vi } from 'vitest';
import { keeper } from '../processor.js';
import { eventsOf, idOf, takeDiagnostics } from '../tracing.js';
import { applicationOf } from './application.js';
import { MAX_WAIT } from './programs.js';

/**
 * Runs a program under fake timers, and gives what a processor at the end of the line has seen.
 *
 * @param way - `stock`, `alone` for our calls with no processor, or a key of `processorsFor`.
 */
export async function run({ requests, overlap, spanLimits, options }, way) {
  let began = Date.now();
  const { passed, ...next } = keeper();
  const calls = new Map();
  const arrivals = new Map();
  const note = (method, span) => calls.set(idOf(span), [...(calls.get(idOf(span)) ?? []), method]);
  const behind = {
    ...next,
    onStart: (span) => note('start', span),
    onEnding(span) {
      note('ending', span);
      for (const { attributes } of eventsOf(span)) attributes.seen = true;
    },
    onEnd(span) {
      note('end', span);
      arrivals.set(span.name, Date.now() - began);
      next.onEnd(span);
    },
  };
  const { RECORD, RECORD_AND_SAMPLED } = SamplingDecision;
  const isSampled = (name) => way !== 'unsampled' && !name.endsWith('?');
  const inFrontOf = (processor) =>
    new ErrorSpanProcessor(processor, { maxWait: MAX_WAIT, ...options });
  const processorsFor = {
    processor: () => [inFrontOf(behind)],
    flag: () => [behind],
    'the flag and a processor': () => [inFrontOf(behind)],
    unsampled: () => [inFrontOf(behind)],
    'one behind another': () => [inFrontOf(inFrontOf(behind))],
    'side by side': () => [inFrontOf(keeper()), inFrontOf(behind)],
  };
  const provider = new BasicTracerProvider({
    spanLimits,
    sampler: {
      shouldSample: (_, __, name) => ({ decision: isSampled(name) ? RECORD_AND_SAMPLED : RECORD }),
    },
    spanProcessors: processorsFor[way]?.() ?? [behind],
  });
  const hasFlag = way.includes('flag');
  const undo = hasFlag ? attach({ maxWait: MAX_WAIT, ...options }) : undefined;
  trace.disable();
  // A flag that is loaded cannot join a provider that it does not see.
  trace.setGlobalTracerProvider(
    hasFlag ? provider : { getTracer: provider.getTracer.bind(provider) },
  );

  const failed = new Set();
  const requestsByTrace = new Map();
  const visit = applicationOf(way, { flush: () => provider.forceFlush(), failed, requestsByTrace });
  const outcomes = [];
  for (const [at, request] of requests.entries()) {
    if (!overlap) began = Date.now();
    const running = context.with(ROOT_CONTEXT, () => visit(request, `${at}`));
    outcomes.push(running.catch((error) => `${error.message ?? error}`));
    if (!overlap) await vi.runAllTimersAsync();
  }
  await vi.runAllTimersAsync();
  const thrown = (await Promise.all(outcomes)).map((text) => text?.replace(/^(up: |panic: )*/, ''));
  const inTime = passed.length;
  await provider.forceFlush();
  const spans = passed.filter((span) => span.spanContext().traceFlags);
  undo?.();
  return {
    thrown,
    spans,
    calls,
    arrivals,
    failed,
    requestOf: (span) => requestsByTrace.get(span.spanContext().traceId),
    events: spans.flatMap(eventsOf),
    neededFlush: passed.length - inTime,
    warnings: takeDiagnostics().filter((text) => text.startsWith('otel-errors')),
  };
}
