#!/usr/bin/env node
import { rawCodeOf } from '../base/values.js';
import { painter, printable } from '../describe/terminal.js';
import { cleanMessage } from '../redact/text.js';
import { UsageError } from '../tracker/flag-values.js';
import { messageOf } from '../tree/message.js';
import { commandOf } from './command.js';
import { Progress } from './progress.js';
import { runCommand } from './run.js';

/// <reference types="node" />

async function main(args: string[]): Promise<void> {
  const command = commandOf(args);
  if (typeof command === 'string') return console.log(command);
  if (command.name === 'serve') return (await import('./serve.js')).serve(command.settings);
  if (command.name === 'test alert')
    return (await import('./test-alert.js')).testAlert(command.settings);
  if (command.name === 'dev') return (await import('./dev/dev.js')).dev(command);

  const paint = painter(process.stdout.isTTY === true && !process.env.NO_COLOR);
  const progress = new Progress();
  const { text, notes, exitCode } = await runCommand(command, paint, (...how) =>
    progress.show(...how),
  ).finally(() => progress.clear());
  process.exitCode = exitCode;
  process.stdout.write(`${text}\n`);
  for (const note of notes) console.error(printable(note));
}

function fail(thrown: unknown): void {
  console.error(`otel-errors: ${printable(cleanMessage(messageOf(thrown), 500))}`);
  process.exitCode = thrown instanceof UsageError ? 2 : 1;
}

process.stdout.on('error', (error) => {
  // A reader such as `head` may leave before the end.
  if (rawCodeOf(error) !== 'EPIPE') fail(new Error(`cannot write the output: ${error.message}`));
});

main(process.argv.slice(2)).catch(fail);
