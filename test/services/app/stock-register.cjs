// The one way in which tests load the stock register module. By default it asks cloud metadata addresses.
require('./loopback-only.cjs');
require('@opentelemetry/auto-instrumentations-node/register');
