// The built declarations compile with an old `lib`, and against the oldest of each peer.
import { mkdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { tsc } from '../../scripts/shell.mjs';

const installed = (name) => [resolve('test/installs/node_modules', name)];
const forRecipes = (name) => [resolve('test/installs/recipes/node_modules', name)];

function compile(name, source, options, files = []) {
  const folder = `.cache/types/${name}`;
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${folder}/main.cts`, source);
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'nodenext',
    target: 'es2020',
    ...options,
  };
  writeFileSync(
    `${folder}/tsconfig.json`,
    JSON.stringify({ compilerOptions, files: ['main.cts', ...files] }),
  );
  return tsc(['-p', folder], { stdio: 'pipe' });
}

test('with lib: es2020, and every declaration checked', () => {
  const source = `import { join, wrap } from 'otel-errors';
    export * from 'otel-errors/sdk';
    export * from 'otel-errors/express';
    export const parts = [join(new Error()).errors, wrap(new Error()).cause];`;
  expect(compile('es2020', source, { lib: ['es2020', 'dom'], types: [] })).toBe('');
});

test('with the oldest Fastify, pino and winston', () => {
  const source = `import Fastify from 'fastify';
    import pino from 'pino';
    import * as winston from 'winston';
    import { errorHandler } from 'otel-errors/fastify';
    import { logErrors as forPino } from 'otel-errors/pino';
    import { logErrors as forWinston } from 'otel-errors/winston';
    Fastify().setErrorHandler(errorHandler({ log: (error, request) => request.log.error({ error }) }));
    pino(forPino({ level: 'info' })).info('a');
    forWinston(winston.createLogger({})).info('a');
    // @ts-expect-error The options are still checked.
    forPino({ level: 1 });`;
  const paths = {
    fastify: installed('fastify-oldest/fastify.d.ts'),
    pino: installed('pino-oldest/pino.d.ts'),
    winston: installed('winston-oldest/index.d.ts'),
  };
  expect(compile('oldest', source, { paths, types: ['node'], skipLibCheck: true })).toBe('');
});

test('the recipes compile', () => {
  const recipes = 'apollo bullmq graphql hapi hono kafkajs nuxt sqs trpc'
    .split(' ')
    .map((name) => resolve(`examples/recipes/${name}.ts`));
  const paths = {
    'otel-errors': [resolve('dist/cjs/index.d.ts')],
    '@aws-sdk/client-sqs': forRecipes('@aws-sdk/client-sqs/dist-types/index.d.ts'),
    kafkajs: forRecipes('kafkajs/types/index.d.ts'),
    'nitropack/types': forRecipes('nitropack/dist/types/index.d.ts'),
  };
  expect(
    compile(
      'recipes',
      '',
      { paths, types: ['node'], skipLibCheck: true, target: 'es2022' },
      recipes,
    ),
  ).toBe('');
});
