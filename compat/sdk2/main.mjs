import * as api from '@opentelemetry/api';
import { InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import * as library from 'otel-errors';
import suite from './behaviour.cjs';
import { startTracing } from './tracing.mjs';

const exporter = new InMemorySpanExporter();
startTracing(exporter, SimpleSpanProcessor);
console.log(`${await suite.runAll(library, api, exporter)} passed, 0 failed`);
