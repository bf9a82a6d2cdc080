require('./loopback-only.cjs');
const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { AwsLambdaInstrumentation } = require('@opentelemetry/instrumentation-aws-lambda');
const { NodeSDK } = require('@opentelemetry/sdk-node');

new NodeSDK({ instrumentations: [] }).start();
// Only now can the instrumentation be given the provider, which it flushes after each call.
registerInstrumentations({ instrumentations: [new AwsLambdaInstrumentation()] });
