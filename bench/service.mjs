// Measures the CPU and the exported bytes of a request, in services that take turns. Prints JSON.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Agent, createServer, get } from 'node:http';
import { gunzipSync } from 'node:zlib';
import { released } from '../scripts/released.mjs';

// Turns are short, so that a slow second of the machine falls on every service.
const [WARM_UP_TURNS, TURNS, REQUESTS, AT_ONCE] = [25, 60, 200, 20];
const [outcome, format = 'JSON'] = process.argv.slice(2);
const flag = 'otel-errors/node';
const SET_UPS = {
  stock: {},
  // How far this one is from 1 shows the noise of the run.
  'stock again': {},
  'with the flag': { flag },
  'with the flag of 0.4': { flag: `${released('0.4', 'cjs')}/node/index.js` },
  ...(outcome === 'failing' && {
    'with the flag, with no capture and no source lines': {
      flag,
      options: { capture: [], sourceLines: 0 },
    },
  }),
  ...(outcome === 'outage' && {
    'with the flag of 0.3': { flag: `${released('0.3', 'cjs')}/node/index.js` },
  }),
  ...(outcome !== 'five-lines' && { "with Sentry's errors": { sentry: true } }),
  ...(['healthy', 'failing'].includes(outcome) && {
    'stock, sampled at 1%': { ratio: 0.01 },
    'keepFailedTraces at 1%': { ratio: 0.01, flag, options: { keepFailedTraces: true } },
  }),
};

async function start(name) {
  const service = {
    name,
    bytes: 0,
    envelopes: 0,
    sent: 0,
    micros: 0,
    agent: new Agent({ keepAlive: true }),
  };
  const sink = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    service.bytes += body.length;
    const isEnvelope = request.url.includes('/envelope/');
    const text = request.headers['content-encoding'] ? gunzipSync(body) : body;
    if (isEnvelope && text.includes('{"type":"event"')) service.envelopes++;
    response.end(format === 'protobuf' ? '' : '{}');
  }).listen(0, '127.0.0.1');
  await once(sink.unref(), 'listening');
  const env = {
    ...process.env,
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${sink.address().port}`,
  };
  const child = fork('bench/server.cjs', [JSON.stringify({ ...SET_UPS[name], outcome, format })], {
    env,
    execArgv: [],
  });
  const [port] = await once(child, 'message');
  return Object.assign(service, { child, port });
}

async function cpuOf({ child }) {
  child.send('how much?');
  return (await once(child, 'message'))[0];
}

/** Gives the CPU of the turn alone. An idle service also uses some, which would flatten the ratios. */
async function takeTurn(service) {
  const before = await cpuOf(service);
  const { port, agent } = service;
  const until = service.sent + REQUESTS;
  const client = async () => {
    while (service.sent < until) {
      const url = `http://127.0.0.1:${port}/orders/${service.sent++}/${outcome}?page=2`;
      const [response] = await once(get(url, { agent }), 'response');
      await once(response.resume(), 'end');
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, client));
  return (await cpuOf(service)) - before;
}

const services = await Promise.all(Object.keys(SET_UPS).map(start));
for (let turn = -WARM_UP_TURNS; turn < TURNS; turn++) {
  for (const service of turn % 2 ? services : services.toReversed()) {
    const micros = await takeTurn(service);
    // A median would leave out the turns with a full garbage collection.
    if (turn >= 0) service.micros += micros / (TURNS * REQUESTS);
  }
}
for (const { name, envelopes, sent } of services)
  if (SET_UPS[name].sentry && outcome !== 'healthy' && envelopes !== sent)
    throw new Error(`Sentry sent ${envelopes} events for ${sent} errors`);
const [stock] = services;
const results = services.map(({ name, micros, bytes }) => ({
  name,
  micros,
  cpu: micros / stock.micros,
  bytes: bytes / stock.bytes,
}));
for (const { child } of services) child.disconnect();
process.stdout.write(`${JSON.stringify(results)}\n`, () => process.exit());
