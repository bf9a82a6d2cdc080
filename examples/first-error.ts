// The example of the README.
import { recordAndWrap, withSpan } from 'otel-errors';
import { deadUrl } from './support/loopback.js';
import { startTracing, withBaggage } from './support/tracing.js';

const tracing = await startTracing('checkout');
const gatewayUrl = await deadUrl();

async function charge(): Promise<void> {
  try {
    await fetch(gatewayUrl);
  } catch (err) {
    throw recordAndWrap(err, 'charge card', {
      hint: 'check the gateway status page',
      properties: { 'order.id': 1042 },
    });
  }
}

const request = () => withSpan('POST /checkout', () => withSpan('payment', charge));
await withBaggage('tenant', 'acme', request).catch(() => {});
await tracing.printTraces();
await tracing.stop();
