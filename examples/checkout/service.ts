import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { Collector, recordAndWrap, WaitGroup, withSpan, wrap } from 'otel-errors';

/** The services that checkout depends on. */
export interface Upstreams {
  gateway: string;
  shipping: string;
}

/** What a customer wants to buy. */
export interface Order {
  id: string;
  total: number;
  cardToken: string;
}

/** Runs the start-up checks. A check that needs an earlier one is skipped if that failed. */
export function startUp(): Promise<void> {
  return withSpan('start up', async () => {
    const checks = new Collector();
    const settings = checks.try('read settings', () => ({ taxFile: 'config/tax-rates.json' }));
    const rates = await checks.try('load tax rates', () =>
      readFile(settings?.taxFile ?? '', 'utf8').catch((error: Error) =>
        wrap(error, {
          hint: 'mount the config volume',
          properties: { 'file.path': settings?.taxFile },
        }),
      ),
    );
    checks.try('parse tax rates', () => JSON.parse(rates ?? ''));
    await checks.mustTry('warm cache', () => sleep(4));
    checks.throwIfErrors();
  });
}

/** Prices a basket from three sources at once, and gives up as soon as one fails. */
export function quote({ shipping }: Upstreams): Promise<void> {
  return withSpan('GET /quote', () => {
    const group = new WaitGroup({ failFast: true });
    group.go('check stock', () => sleep(8));
    group.go('quote shipping', () =>
      fetch(shipping, { signal: AbortSignal.timeout(50) }).catch((error: Error) =>
        wrap(error, { hint: 'switch to flat-rate shipping', properties: { carrier: 'parcelco' } }),
      ),
    );
    group.go('find discounts', ({ signal }) => sleep(5000, undefined, { signal }));
    return group.waitOrThrow();
  });
}

/** Takes an order. */
export function checkout(upstreams: Upstreams, order: Order): Promise<void> {
  return withSpan('POST /checkout', async () => {
    await withSpan('reserve stock', () => sleep(6));
    try {
      await withSpan('take payment', () =>
        withSpan('charge card', () => charge(upstreams, order)).finally(releaseLock),
      );
    } catch (error) {
      await withSpan('release stock', () => sleep(3));
      throw recordAndWrap(error, `check out ${order.id}`);
    }
  });
}

const releaseLock = (): Promise<void> => sleep(2);

async function charge({ gateway }: Upstreams, order: Order): Promise<void> {
  try {
    await fetch(`${gateway}/charges`, { method: 'POST', body: JSON.stringify(order) });
  } catch (error) {
    throw recordAndWrap(error, 'charge card', {
      hint: 'check the gateway status page',
      properties: { order },
    });
  }
}
