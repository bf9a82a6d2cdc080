import { printable } from '../describe/terminal.js';
import { Server } from '../tracker/server/server.js';
import type { ServerSettings } from '../tracker/server/settings.js';
import { log } from './log.js';

/** Runs `serve` until a signal ends it. */
export async function serve(settings: ServerSettings): Promise<void> {
  const server = new Server(settings, log);
  await server.start();
  const { url, receiverUrl } = server;
  const lines = [
    `The page is at ${url}/`,
    receiverUrl
      ? `Send traces and logs to OTEL_EXPORTER_OTLP_ENDPOINT=${receiverUrl}. They are kept in ${settings.source.name}.`
      : `It follows ${settings.source.name}.`,
    `The known faults are in ${settings.known}.`,
    settings.targets.length > 0
      ? `Alerts go to the ${settings.targets.map(({ name }) => name).join(' and the ')}.`
      : 'It sends no alerts. For those, give --notify or --alertmanager.',
  ];
  console.log(lines.map(printable).join('\n'));
  for (const signal of ['SIGINT', 'SIGTERM'] as const)
    process.once(signal, async () => {
      await server.close();
      // A store that is being asked need not be waited for.
      process.exit(0);
    });
}
