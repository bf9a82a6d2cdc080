import { constants } from 'node:os';
import { Server } from '../../tracker/server/server.js';
import type { DevCommand } from '../command.js';
import { log } from '../log.js';
import { environmentFor, stockModule } from './environment.js';
import { FaultPrinter } from './fault-printer.js';
import { runProgram } from './program.js';

/** Runs `dev`, and ends as its program has. All that it says goes to stderr, so stdout is the program's alone. */
export async function dev({ settings, program, instrument }: DevCommand): Promise<void> {
  const stock = instrument ? stockModule() : undefined;
  process.stderr.on('error', () => {});
  const printer = new FaultPrinter();
  const server = new Server(settings, log, (changes, own) => printer.take(changes, own));
  await server.start();
  log(`the page is at ${server.url}/`);
  const { code, signal } = await runProgram(
    program,
    environmentFor(server.receiverUrl ?? '', settings.access.token, stock),
  );
  // The first look finds the last faults, and the second prints them.
  await server.look();
  await server.look();
  await server.close();
  if (code === 0 && !printer.hasTraces)
    log(
      `the program sent no trace here${instrument ? '' : '; if it has no SDK, give --instrument'}`,
    );
  process.exitCode = code ?? 128 + constants.signals[signal ?? 'SIGKILL'];
  // A shell stops a loop only for a program that has died of the signal.
  if (signal === 'SIGINT' || signal === 'SIGTERM' || signal === 'SIGHUP')
    process.kill(process.pid, signal);
}
