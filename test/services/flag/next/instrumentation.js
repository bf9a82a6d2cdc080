import { registerOTel } from '@vercel/otel';
import { register as registerWithUs } from './with-us.js';

export async function register() {
  // Next.js turns off Node's source maps for stacks.
  if (process.env.SOURCE_FRAMES) Error.prepareStackTrace = undefined;
  if (process.env.WITH_US) await registerWithUs();
  else registerOTel({ serviceName: 'shop' });
}
