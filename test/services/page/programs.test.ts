// The receiver and `dev` with programs that need more than the checkout has.
import { execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { INSTALLS } from '../../../scripts/installs.mjs';
import { eventually, newFolder, startCommand, startServer } from '../../support/server.js';

test("Go's exporter is received", async () => {
  const server = await startServer(['--receive', '0']);
  const env = {
    ...process.env,
    OTEL_EXPORTER_OTLP_ENDPOINT: server.receiver,
    OTEL_SERVICE_NAME: 'stock',
  };
  await promisify(execFile)('go', ['run', './exporter'], { cwd: 'tools/jaeger', env });
  expect(await server.get('/api/faults')).toMatchObject([
    {
      message: 'no answer from db://app:[REDACTED]@db',
      services: ['stock'],
      places: [{ file: expect.stringMatching(/exporter\/main\.go$/) }],
    },
  ]);
});

test.each([
  ['app.cjs', "const express = require('express');"],
  ['app.mjs', "import express from 'express';"],
])('dev --instrument traces %s, which has no SDK', async (name, load) => {
  const cwd = `${INSTALLS.sdk2}/.cache/dev-${name}`;
  mkdirSync(cwd, { recursive: true });
  writeFileSync(
    `${cwd}/package.json`,
    JSON.stringify({ name: 'orders', scripts: { dev: `node ${name}` } }),
  );
  writeFileSync(
    `${cwd}/${name}`,
    `${load}
const server = express().get('/orders/:id', (req) => req.order.total).listen(0, '127.0.0.1', async () => {
  console.log((await fetch('http://127.0.0.1:' + server.address().port + '/orders/7')).status);
  process.exit(3);
});`,
  );
  const env = { OTEL_NODE_RESOURCE_DETECTORS: 'env', npm_config_update_notifier: 'false' };
  const { code, stdout, stderr } = await startCommand(
    ['dev', '--instrument', '--data', newFolder(), '--', 'npm', 'run', '--silent', 'dev'],
    { cwd, env },
  ).ended;
  expect([code, stdout.trim().split('\n').at(-1)]).toEqual([3, '500']);
  expect(stderr).toMatch(
    new RegExp(`✗ GET /orders/:id .*exception {2}TypeError: .* at +${name}:2\\n`, 's'),
  );
});

test('under dev --instrument, SIGTERM ends the program, as it does without', async () => {
  const program = ['node', '-e', "console.log('up'); setInterval(() => {}, 1000)"];
  const options = { cwd: INSTALLS.sdk2, env: { OTEL_NODE_RESOURCE_DETECTORS: 'env' } };
  const dev = startCommand(
    ['dev', '--instrument', '--data', newFolder(), '--', ...program],
    options,
  );
  await eventually(() => expect(dev.output.stdout).toContain('up'));
  expect(await dev.stop()).toMatchObject({ signal: 'SIGTERM' });
});
