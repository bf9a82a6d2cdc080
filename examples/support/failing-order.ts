import { defineError, recordAndWrap, withSpan } from 'otel-errors';
import { deadUrl } from './loopback.js';

/** An error that clients may see, since it has a status. */
export const OutOfStock = defineError<{ sku: string }>('OUT_OF_STOCK', {
  message: ({ sku }) => `${sku} is sold out`,
  status: 409,
});

/** Fails for the client's sake if the SKU is `A1`, and otherwise because the warehouse is down. */
export function placeOrder(sku: string): Promise<never> {
  return withSpan('place order', async () => {
    if (sku === 'A1') throw new OutOfStock({ sku });
    const error = await fetch(await deadUrl()).catch((thrown: unknown) => thrown);
    throw recordAndWrap(error, 'reserve stock', {
      hint: 'is the warehouse up?',
      properties: { sku },
    });
  });
}

/** Orders from a server in both failing ways, and prints its answers. */
export async function orderFrom(url: string): Promise<void> {
  for (const sku of ['A1', 'B2']) {
    const response = await fetch(`${url}/orders/${sku}`, { method: 'POST' });
    console.log(response.status, await response.text());
  }
}
