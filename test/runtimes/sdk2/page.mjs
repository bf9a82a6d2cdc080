import * as api from '@opentelemetry/api';
import {
  InMemorySpanExporter,
  SimpleSpanProcessor,
  WebTracerProvider,
} from '@opentelemetry/sdk-trace-web';
import * as library from 'otel-errors';
import * as sdk from 'otel-errors/sdk';
import suite from './behaviour.cjs';

const exporter = new InMemorySpanExporter();
new WebTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
globalThis.passed = suite
  .runAll(library, api, exporter)
  .then(
    async (count) =>
      count +
      (await suite.checkProcessor(
        sdk,
        api,
        (spanProcessors) => new WebTracerProvider({ spanProcessors }),
      )),
  );
