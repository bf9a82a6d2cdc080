// Save this as server/plugins/record-failures.ts.
import type { NitroApp } from 'nitropack/types';
import { record } from 'otel-errors';

export default function recordFailures(nitro: NitroApp): void {
  nitro.hooks.hook('error', (error: Error & { statusCode?: number }) => {
    // The hook also hears of each 404.
    if ((error.statusCode ?? 500) >= 500) record(error);
  });
}
