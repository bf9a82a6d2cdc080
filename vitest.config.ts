import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = fileURLToPath(new URL('src', import.meta.url));
const coverageOfChildren = fileURLToPath(new URL('.cache/coverage-of-children', import.meta.url));
const isCovering = process.argv.includes('--coverage');
// What an earlier run has left is of another build, and would pass for code that this one has run.
if (isCovering) rmSync(coverageOfChildren, { recursive: true, force: true });

export default defineConfig({
  resolve: {
    alias: [
      { find: /^otel-errors$/, replacement: `${source}/index.ts` },
      { find: /^otel-errors\/(sdk|node)$/, replacement: `${source}/$1/index.ts` },
      { find: /^otel-errors\/(\w+)$/, replacement: `${source}/integrations/$1.ts` },
    ],
  },
  test: {
    maxWorkers: 2,
    coverage: {
      include: ['src/**'],
      // The page runs in a browser, where `test:page` tests it, and the SQL in the engine of `test:clickhouse`.
      exclude: [
        'src/node/last-export/thread-text.ts',
        'src/tracker/page/**',
        'src/tracker/stores/clickhouse/{details,long-spans,reading}.ts',
        'src/tracker/stores/live/live-clickhouse.ts',
      ],
      // scripts/coverage.mjs adds the child processes, and has the thresholds.
      reporter: ['json'],
    },
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['test/unit/**/*.test.ts'],
          exclude: ['test/unit/load/**'],
          env: isCovering ? { NODE_V8_COVERAGE: coverageOfChildren } : {},
          setupFiles: ['test/support/tracing.ts'],
          testTimeout: 60_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'load',
          include: ['test/unit/load/*.test.ts'],
          maxConcurrency: 2,
          testTimeout: 900_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'jaeger',
          include: ['test/services/jaeger/*.test.ts'],
          globalSetup: ['test/services/support/start-jaeger.ts'],
          fileParallelism: false,
          testTimeout: 120_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'page',
          include: ['test/services/page/*.test.ts'],
          globalSetup: ['test/services/support/start-jaeger.ts'],
          testTimeout: 120_000,
          hookTimeout: 120_000,
          expect: { poll: { timeout: 40_000 } },
        },
      },
      {
        extends: true,
        test: {
          name: 'clickhouse',
          include: ['test/services/clickhouse/*.test.ts'],
          testTimeout: 120_000,
          // The first time, Go builds a Collector.
          hookTimeout: 900_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'flag',
          include: ['test/services/flag/*.test.ts'],
          // Most of these wait for a collector that does not answer.
          maxConcurrency: 3,
          testTimeout: 180_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'libraries',
          include: ['test/libraries/*.test.ts'],
          // Node 20 has its WebSocket behind a flag.
          execArgv: globalThis.WebSocket ? [] : ['--experimental-websocket'],
          setupFiles: ['test/support/tracing.ts'],
          testTimeout: 60_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'services',
          include: ['test/services/*.test.ts'],
          globalSetup: [
            'test/services/support/start-jaeger.ts',
            'test/services/support/start-stores.ts',
          ],
          fileParallelism: false,
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
      },
    ],
  },
});
