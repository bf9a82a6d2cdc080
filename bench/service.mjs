// Measures the CPU and the exported bytes of a request, in services that take turns. Prints JSON.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Agent, createServer, get } from 'node:http';
import { released } from '../scripts/released.mjs';

const [WARM_UP_ROUNDS, ROUNDS, REQUESTS, AT_ONCE] = [6, 21, 1000, 20];
const SET_UPS = {
  stock: {},
  'with the processor': { processor: {} },
  'with the processor of 0.2': { processor: {}, from: `${released('0.2', 'cjs')}/sdk/index.js` },
  'stock, sampled at 1%': { ratio: 0.01 },
  'keepFailedTraces at 1%': { ratio: 0.01, processor: { keepFailedTraces: true } },
};
const [outcome] = process.argv.slice(2);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

async function start(name) {
  const service = { name, bytes: 0, rounds: [] };
  const sink = createServer(async (request, response) => {
    for await (const chunk of request) service.bytes += chunk.length;
    response.end('{}');
  }).listen(0, '127.0.0.1');
  await once(sink.unref(), 'listening');
  const env = {
    ...process.env,
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${sink.address().port}`,
  };
  const child = fork('bench/server.cjs', [JSON.stringify(SET_UPS[name])], { env, execArgv: [] });
  const [port] = await once(child, 'message');
  return Object.assign(service, { child, port });
}

async function cpuOf({ child }) {
  child.send('how much?');
  return (await once(child, 'message'))[0];
}

async function round(service) {
  const before = await cpuOf(service);
  // A server closes the connections that stay idle while the others take their turns.
  const agent = new Agent({ keepAlive: true });
  let id = 0;
  const client = async () => {
    while (id < REQUESTS) {
      const url = `http://127.0.0.1:${service.port}/orders/${id++}/${outcome}?page=2`;
      const [response] = await once(get(url, { agent }), 'response');
      await once(response.resume(), 'end');
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, client));
  agent.destroy();
  return ((await cpuOf(service)) - before) / REQUESTS;
}

const services = await Promise.all(Object.keys(SET_UPS).map(start));
for (let number = -WARM_UP_ROUNDS; number < ROUNDS; number++) {
  for (const service of number % 2 ? services : services.toReversed()) {
    const micros = await round(service);
    if (number >= 0) service.rounds.push(micros);
  }
}
const [stock] = services;
const results = services.map(({ name, rounds, bytes }) => ({
  name,
  micros: median(rounds),
  cpu: median(rounds.map((micros, at) => micros / stock.rounds[at])),
  bytes: bytes / stock.bytes,
}));
for (const { child } of services) child.disconnect();
process.stdout.write(`${JSON.stringify(results)}\n`, () => process.exit());
