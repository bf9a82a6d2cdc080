import { defineError } from 'otel-errors';

/** One row of a product feed. */
export interface ProductRow {
  sku: string;
  price: string;
  options: string;
}

const InvalidPrice = defineError<{ sku: string; price: string }>('INVALID_PRICE', {
  message: ({ sku, price }) => `${sku} has the price "${price}"`,
  hint: 'ask the supplier for a corrected feed',
});

/** A generated feed in which about one row in `rarity` is broken, in one of three ways. */
export function* productFeed(count: number, rarity: number): Generator<ProductRow> {
  for (let line = 1; line <= count; line++) {
    yield {
      sku: line % (rarity * 6 + 1) === 0 ? '' : `SKU-${line}`,
      price: line % (rarity * 2) === 0 ? 'n/a' : '9.90',
      options: line % (rarity * 3 + 1) === 0 ? '{"size":' : '{"size":"M"}',
    };
  }
}

/** Checks and converts one row. */
export async function importRow({ sku, price, options }: ProductRow): Promise<object> {
  if (!sku) throw new RangeError('the row has no SKU');
  if (Number.isNaN(Number(price))) throw new InvalidPrice({ sku, price });
  return { sku, price: Number(price), options: JSON.parse(options) };
}
