#!/usr/bin/env node
import { printable } from '../describe/terminal.js';
import { cleanMessage } from '../redact/text.js';
import { messageOf } from '../tree/message.js';
import { commandOf, UsageError } from './command.js';
import { faultsOf } from './faults.js';
import { jsonOf, listOf, notesOn } from './output.js';
import { searchJaeger } from './search.js';

/// <reference types="node" />

async function run(args: string[]): Promise<void> {
  const command = commandOf(args);
  if (typeof command === 'string') return console.log(command);

  const search = await searchJaeger(command);
  const faults = faultsOf(search.failures, command.links);
  const color = process.stdout.isTTY === true && !process.env.NO_COLOR;
  console.log(command.json ? jsonOf(faults) : listOf(faults, search, command.since, color));
  for (const note of notesOn(search, command)) console.error(printable(note));
}

// A reader such as `head` may leave before the end.
process.stdout.on('error', () => {});

run(process.argv.slice(2)).catch((thrown: unknown) => {
  console.error(`otel-errors: ${printable(cleanMessage(messageOf(thrown), 500))}`);
  process.exitCode = thrown instanceof UsageError ? 2 : 1;
});
