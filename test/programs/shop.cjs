// An Express service with the stock SDK. It prints its port. With BUG, the prices of one tenant fail.
const { trace } = require('@opentelemetry/api');
const express = require('express');

const rates = { birch: { vat: 0.2 }, acme: process.env.BUG ? undefined : { vat: 0.08 } };

const server = express()
  .use(({ query }, _, next) => {
    trace.getActiveSpan().setAttribute('tenant', query.tenant);
    next();
  })
  .get('/price', ({ query }, response) => response.json(100 * rates[query.tenant].vat))
  .listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}`));
