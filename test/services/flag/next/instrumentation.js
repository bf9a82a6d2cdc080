import { registerOTel } from '@vercel/otel';
import { register as registerWithUs } from './with-us.js';

export async function register() {
  if (process.env.WITH_US) await registerWithUs();
  else registerOTel({ serviceName: 'shop' });
}
