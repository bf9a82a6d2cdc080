import { registerOTel } from '@vercel/otel';

export async function register() {
  if (process.env.NEXT_RUNTIME === 'nodejs' && process.env.WITH_US)
    await import('otel-errors/register');
  // Next.js turns off Node's source maps for stacks.
  if (process.env.SOURCE_FRAMES) Error.prepareStackTrace = undefined;
  registerOTel({ serviceName: 'shop' });
}
