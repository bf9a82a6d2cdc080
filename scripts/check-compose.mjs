// Reads docker-compose.yml with compose-go, the parser of Docker Compose itself.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { root, run } from './shell.mjs';

const args = ['tool', 'cmd', '-format', 'json', join(root, 'docker-compose.yml')];
const { jaeger } = JSON.parse(
  run('go', args, { cwd: join(root, 'tools/compose'), stdio: 'pipe' }),
).services;

assert.match(jaeger.image, /jaeger:2\.\d+\.\d+$/, 'the image has a pinned tag');
assert.ok(jaeger.healthcheck.test.length > 0, 'there is a health check');
assert.deepEqual(
  jaeger.ports.map((port) => `${port.host_ip}:${port.published}`),
  ['127.0.0.1:4317', '127.0.0.1:4318', '127.0.0.1:16686'],
);
console.log('docker-compose.yml is valid');
