// The oracle on two copies, as users have them: the flag's ES-module bundle beside the CommonJS library.
import { createRequire } from 'node:module';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import {
  compareWithStock,
  pictureOf,
  SEEDED,
  useOracle,
} from '../../support/oracle/expectations.js';
import { loggingProgram, program } from '../../support/oracle/programs.js';
import { run } from '../../support/oracle/run.js';

const { built } = await vi.hoisted(async () => ({
  built: (await import('node:module')).createRequire(import.meta.url),
}));
vi.mock('otel-errors', () => built('otel-errors'));
vi.mock('otel-errors/sdk', () => built('otel-errors/sdk'));
vi.mock('otel-errors/node', () => built('otel-errors/node'));
createRequire(import.meta.url)('../../../dist/esm/register.js');

useOracle();

test('under the flag, every difference from stock is a listed one', async () => {
  await fc.assert(
    fc.asyncProperty(program, (plan) => compareWithStock(plan, 'flag')),
    SEEDED,
  );
});

test("the flag in front of the library's processor exports what that processor does alone", async () => {
  await fc.assert(
    fc.asyncProperty(program, async (plan) => {
      const both = await run(plan, 'the flag and a processor');
      expect(pictureOf(both)).toEqual(pictureOf(await run(plan, 'processor')));
    }),
    SEEDED,
  );
});

test('so it is where the program logs its errors too, and each failure still has one event', async () => {
  await fc.assert(
    fc.asyncProperty(loggingProgram, (plan) => compareWithStock(plan, 'flag')),
    SEEDED,
  );
});
