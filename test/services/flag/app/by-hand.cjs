// The set-up by hand that docs/setup.md shows.
require('./loopback-only.cjs');
const { OTLPTraceExporter } = require('@opentelemetry/exporter-trace-otlp-http');
const { NodeSDK } = require('@opentelemetry/sdk-node');
const { BatchSpanProcessor } = require('@opentelemetry/sdk-trace');
const { recordCrashes } = require('otel-errors/node');
const { ErrorSpanProcessor } = require('otel-errors/sdk');

const batch = new BatchSpanProcessor({ exporter: new OTLPTraceExporter() });
const processor = new ErrorSpanProcessor(batch);
const sdk = new NodeSDK({ spanProcessors: [processor] });
sdk.start();

recordCrashes({ shutdown: () => sdk.shutdown(), flush: () => processor.forceFlush() });
