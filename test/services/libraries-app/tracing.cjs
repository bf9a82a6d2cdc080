// A set-up with every option that captures more.
require('./loopback-only.cjs');
const { getNodeAutoInstrumentations } = require('@opentelemetry/auto-instrumentations-node');
const { NodeSDK } = require('@opentelemetry/sdk-node');

const requestHeaders = ['authorization', 'cookie', 'x-api-key', 'accept'];
const instrumentations = getNodeAutoInstrumentations({
  '@opentelemetry/instrumentation-http': {
    headersToSpanAttributes: { server: { requestHeaders } },
  },
  '@opentelemetry/instrumentation-graphql': { allowValues: true },
  '@opentelemetry/instrumentation-pg': { enhancedDatabaseReporting: true },
});
new NodeSDK({ instrumentations: [instrumentations] }).start();
