import { Cart, handlers, priceCart } from './pricing.js';

const jobs = [priceCart, () => new Cart().total(), ...handlers] as ((input: unknown) => unknown)[];

async function main(): Promise<void> {
  for (const job of jobs) {
    try {
      await job('CHF');
    } catch (error) {
      console.error(error);
    }
  }
}
void main();
