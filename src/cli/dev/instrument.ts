// `dev --instrument` loads this into each Node process. It starts the stock SDK in those that are the application.

import { readFileSync } from 'node:fs';
import { createRequire, register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { quietly, readText } from '../../base/values.js';
import { isLauncher } from '../../node/launchers.js';

const stock = new URL(import.meta.url).searchParams.get('stock');

if (stock && isMainThread && !isLauncher()) {
  const require = createRequire(stock);
  const name = readText(
    quietly(() => JSON.parse(readFileSync('package.json', 'utf8'))),
    'name',
  );
  if (name && !process.env.OTEL_RESOURCE_ATTRIBUTES?.includes('service.name='))
    process.env.OTEL_SERVICE_NAME ||= name;
  // Without the hook, what an ES module imports is not instrumented.
  register(pathToFileURL(require.resolve('@opentelemetry/instrumentation/hook.mjs')));
  const listeners = process.listeners('SIGTERM');
  await import(stock);
  // The stock module only shuts its SDK down, and the program would live on. With no listener, the flag exports and dies.
  for (const added of process.listeners('SIGTERM'))
    if (!listeners.includes(added)) process.off('SIGTERM', added);
}
