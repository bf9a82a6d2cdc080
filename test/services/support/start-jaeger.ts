// Finds or starts a real Jaeger for the tests, and tells them where it is through the environment.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const works = (command, ...args) => spawnSync(command, args, { stdio: 'ignore' }).status === 0;

export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

function alreadyRunning() {
  const ui = process.env.JAEGER_URL.replace(/\/$/, '');
  return {
    ui,
    otlp: process.env.OTEL_EXPORTER_OTLP_ENDPOINT || `http://${new URL(ui).hostname}:4318`,
  };
}

function withCompose() {
  const compose = (...args) => execFileSync('docker', ['compose', ...args], { encoding: 'utf8' });
  const wasRunning = compose('ps', '--quiet').trim() !== '';
  compose('up', '--detach', '--wait');
  return {
    ui: 'http://127.0.0.1:16686',
    otlp: 'http://127.0.0.1:4318',
    stop: () => wasRunning || compose('down'),
  };
}

/** The path of a Jaeger that Go has built. It is an OpenTelemetry Collector too. */
export function jaegerProgram() {
  const options = { cwd: 'tools/jaeger', encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] };
  // `-n` builds into Go's cache and prints the path, so that the process to stop is Jaeger itself.
  return execFileSync('go', ['tool', '-n', 'jaeger'], options).trim();
}

/** Starts that Jaeger on free ports. */
export async function builtByGo(config = 'tools/jaeger/config.yaml', env = {}) {
  console.log('Building Jaeger with Go. The first time, this takes several minutes.');
  const program = jaegerProgram();
  const [QUERY_PORT, QUERY_GRPC_PORT, OTLP_PORT] = await freePorts(3);
  const jaeger = spawn(program, ['--config', config], {
    env: {
      ...process.env,
      ...env,
      QUERY_PORT,
      QUERY_GRPC_PORT,
      OTLP_PORT,
      OTEL_TRACES_SAMPLER: 'always_off',
    },
    stdio: ['ignore', 'inherit', 'inherit'],
  });
  return {
    ui: `http://127.0.0.1:${QUERY_PORT}`,
    otlp: `http://127.0.0.1:${OTLP_PORT}`,
    stop: () => jaeger.kill() && once(jaeger, 'exit'),
  };
}

function find() {
  if (process.env.JAEGER_URL) return alreadyRunning();
  if (works('docker', 'compose', 'version') && works('docker', 'info')) return withCompose();
  if (works('go', 'version')) return builtByGo();
  throw new Error(
    'These tests need a real Jaeger. Install Docker with Compose, or Go 1.24.6 or later, or set JAEGER_URL to one that is running.',
  );
}

/** Waits until a Jaeger answers, and stops it if it never does. */
export async function whenAnswering({ ui, otlp, stop = undefined }) {
  const answers = (url) =>
    fetch(url).then(
      () => true,
      () => false,
    );
  for (
    let attempt = 0;
    !((await answers(`${ui}/api/v3/services`)) && (await answers(otlp)));
    attempt++
  ) {
    if (attempt === 150) {
      stop?.();
      throw new Error(`Jaeger does not answer at ${ui} (query) and ${otlp} (OTLP).`);
    }
    await sleep(200);
  }
}

export default async function startJaeger() {
  const { ui, otlp, stop } = await find();
  await whenAnswering({ ui, otlp, stop });
  Object.assign(process.env, { JAEGER_URL: ui, OTEL_EXPORTER_OTLP_ENDPOINT: otlp });
  return stop;
}
