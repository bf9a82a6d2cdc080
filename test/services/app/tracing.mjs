// The stock register module and the flag, with the hook that lets instrumentations patch ES modules.
import { register } from 'node:module';

register('@opentelemetry/instrumentation/hook.mjs', import.meta.url);
await import('./stock-register.cjs');
await import('otel-errors/register');
