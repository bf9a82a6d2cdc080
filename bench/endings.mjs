// Measures how much longer a process takes to end with the flag, from its last line on. Prints JSON.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { median } from './median.mjs';

const ROUNDS = 9;
const SET_UP = `
  const { OTLPTraceExporter } = require('@opentelemetry/exporter-trace-otlp-http');
  const { BatchSpanProcessor, NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');
  const provider = new NodeTracerProvider({ spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())] });
  provider.register();
  const work = (count) => { while (count--) provider.getTracer('job').startSpan('step').end(); };
  const last = (end) => setTimeout(() => [console.log(performance.timeOrigin + performance.now()), end()], 50);`;
const ENDINGS = {
  'nothing to send': [
    'up',
    'work(1); provider.forceFlush().then(() => last(() => process.exit(1)))',
  ],
  'process.exit': ['up', 'work(10); last(() => process.exit(1))'],
  'the loop empties': ['up', 'work(10); last(() => {})'],
  'a crash': ['up', 'work(10); last(() => null.order)'],
  SIGTERM: ['up', 'work(10); last(() => process.kill(process.pid))'],
  'a full queue': [
    'up',
    'work(1); last(() => process.exit(1)); process.on("exit", () => work(2048))',
  ],
  'a crash, while the collector is down': ['down', 'work(10); last(() => null.order)'],
  'a crash, while the collector hangs': ['hanging', 'work(10); last(() => null.order)'],
};

const server = createServer((request, response) =>
  request.resume().on('end', () => request.url.startsWith('/up') && response.end()),
);
await once(server.listen(0, '127.0.0.1').unref(), 'listening');

const closed = createServer().listen(0, '127.0.0.1');
await once(closed, 'listening');
const closedPort = closed.address().port;
closed.close();

async function millisOf([collector, program], ...flags) {
  const port = collector === 'down' ? closedPort : server.address().port;
  const env = {
    ...process.env,
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${port}/${collector}`,
  };
  const child = spawn(process.execPath, [...flags, '-e', SET_UP + program], {
    env,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const ended = once(child, 'exit').then(() => performance.timeOrigin + performance.now());
  const [began] = await child.stdout.toArray();
  return (await ended) - Number(began);
}

const results = [];
for (const [name, ending] of Object.entries(ENDINGS)) {
  const rounds = [];
  for (let round = 0; round < (ending[0] === 'hanging' ? 1 : ROUNDS); round++)
    rounds.push([
      await millisOf(ending),
      await millisOf(ending, '--require', 'otel-errors/register'),
    ]);
  results.push({
    name,
    stock: median(rounds.map(([stock]) => stock)),
    added: median(rounds.map(([stock, ours]) => ours - stock)),
  });
}
console.log(JSON.stringify(results));
