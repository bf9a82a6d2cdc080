import { Parser } from 'a-package';

interface Request {
  readonly user?: { id: number };
  readonly merchant?: { id: number };
}

export function priceCart(currency: string): number {
  const apiKey = 'hunter2';
  throw new RangeError(`no tax rate for ${currency}, asked with a key of ${apiKey.length}`);
}

export class Cart {
  async total(): Promise<number> {
    return new Parser().parse('{');
  }
}

export const handlers = [
  (request: Request) => (request.user as { id: number }).id,
  (request: Request) => (request.merchant as { id: number }).id,
];
