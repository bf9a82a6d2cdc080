// The examples draw their traces as `otel-errors dev` does.
import { relative } from 'node:path';
import { JsonTraceSerializer } from '@opentelemetry/otlp-transformer';
import type { ReadableSpan } from '@opentelemetry/sdk-trace-base';
import { painter } from '../../dist/esm/describe/terminal.js';
import { spansIn } from '../../dist/esm/tracker/stores/formats/otlp.js';
import { traceText } from '../../dist/esm/tracker/terminal/trace-tree.js';

/** Whether the terminal wants colour. */
export const color = process.stdout.isTTY === true && !process.env.NO_COLOR;

/** Some spans as a line of OTLP JSON, as the Collector's file exporter writes it. */
export function lineOf(spans: ReadableSpan[]): string {
  return `${Buffer.from(JsonTraceSerializer.serializeRequest(spans) ?? [])}\n`;
}

/** Draws the trace of a span as a tree. */
export function drawTrace(root: ReadableSpan, spans: ReadableSpan[]): string {
  const own = spans.filter((span) => span.spanContext().traceId === root.spanContext().traceId);
  return traceText(spansIn(JSON.parse(lineOf(own))), {
    paint: painter(color),
    nameOfFile: (path) => relative('', path),
  });
}
