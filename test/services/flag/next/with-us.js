// The instrumentation.js that docs/setup.md shows.
import { registerOTel } from '@vercel/otel';

export async function register() {
  if (process.env.NEXT_RUNTIME === 'nodejs') await import('otel-errors/register');
  registerOTel({ serviceName: 'shop' });
}
