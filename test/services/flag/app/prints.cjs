// Prints the texts of PRINTS in a request that ends as its argument says. `__FILE__` stands for this file.
const { SpanKind, SpanStatusCode, trace } = require('@opentelemetry/api');

trace.getTracer('app').startActiveSpan('request', { kind: SpanKind.SERVER }, (span) => {
  for (const [method, text] of JSON.parse(process.env.PRINTS))
    console[method](text.replaceAll('__FILE__', __filename));
  if (process.argv[2] === 'red') span.setStatus({ code: SpanStatusCode.ERROR });
  span.end();
});
