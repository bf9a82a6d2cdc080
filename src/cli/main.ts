#!/usr/bin/env node
import { painter, printable } from '../describe/terminal.js';
import { cleanMessage } from '../redact/text.js';
import { messageOf } from '../tree/message.js';
import { commandOf, UsageError } from './command.js';
import { notesOn } from './output.js';
import { Progress } from './progress.js';
import { runFaults } from './run.js';

/// <reference types="node" />

async function main(args: string[]): Promise<void> {
  const command = commandOf(args);
  if (typeof command === 'string') return console.log(command);

  const paint = painter(process.stdout.isTTY === true && !process.env.NO_COLOR);
  const progress = new Progress();
  const { text, search } = await runFaults(command, paint, progress).finally(() =>
    progress.clear(),
  );
  console.log(text);
  for (const note of notesOn(search)) console.error(printable(note));
}

// A reader such as `head` may leave before the end.
process.stdout.on('error', () => {});

main(process.argv.slice(2)).catch((thrown: unknown) => {
  console.error(`otel-errors: ${printable(cleanMessage(messageOf(thrown), 500))}`);
  process.exitCode = thrown instanceof UsageError ? 2 : 1;
});
