import * as api from '@opentelemetry/api';
import { InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import * as library from 'otel-errors';
import * as sdk from 'otel-errors/sdk';
import suite from './behaviour.cjs';
import { startTracing } from './tracing.mjs';

const exporter = new InMemorySpanExporter();
startTracing(exporter, SimpleSpanProcessor);
const passed =
  (await suite.runAll(library, api, exporter)) +
  (await suite.checkProcessor(
    sdk,
    api,
    (spanProcessors) => new NodeTracerProvider({ spanProcessors }),
  ));
console.log(`${passed} passed, 0 failed`);
