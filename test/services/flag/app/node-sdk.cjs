// A NodeSDK that is set up by hand, and takes its exporter from the environment.
require('./loopback-only.cjs');
const { NodeSDK } = require('@opentelemetry/sdk-node');

globalThis.sdk = new NodeSDK({ instrumentations: [] });
globalThis.sdk.start();
const logs = require('@opentelemetry/api').logs ?? require('@opentelemetry/api-logs').logs;
globalThis.logger = logs.getLogger('app');
