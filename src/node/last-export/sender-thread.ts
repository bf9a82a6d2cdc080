/**
 * The program of the thread that sends the last export. It is text, since only that survives a bundler
 * and a minifier. It posts a message for each request that fails, and sets `done` at the end.
 */
export const SENDER_THREAD = `
const { workerData: { deliveries, done, port } } = require('node:worker_threads');
const AT_ONCE = 4;
const RETRY_MILLIS = 250;
const MAX_ATTEMPTS = 4;
const RETRYABLE = { http: [429, 502, 503, 504], grpc: [8, 14] };

function httpSender({ url, headers, gzip, connection }) {
  const { Agent, request } = require(url.startsWith('https') ? 'node:https' : 'node:http');
  const agent = new Agent(connection);
  return (body, isJson) => new Promise((resolve, reject) => {
    const type = { 'Content-Type': isJson ? 'application/json' : 'application/x-protobuf' };
    const all = { ...type, ...headers, ...(gzip && { 'Content-Encoding': 'gzip' }) };
    request(url, { method: 'POST', headers: all, agent }, (response) => {
      resolve(response.statusCode < 300 ? 0 : response.statusCode);
      response.on('error', reject).resume();
    }).on('error', reject).end(body);
  });
}

function grpcSender({ url, headers, gzip, connection }) {
  const { origin, pathname } = new URL(url);
  const session = require('node:http2').connect(origin, connection).on('error', () => {});
  return (body) => new Promise((resolve, reject) => {
    const prefix = Buffer.from([gzip ? 1 : 0, 0, 0, 0, 0]);
    prefix.writeUInt32BE(body.length, 1);
    const readStatus = ({ 'grpc-status': status }) => status && resolve(Number(status));
    session
      .request({
        ...headers,
        ...(gzip && { 'grpc-encoding': 'gzip' }),
        ':method': 'POST', ':path': pathname, 'content-type': 'application/grpc', te: 'trailers',
      })
      .on('response', readStatus).on('trailers', readStatus).on('error', reject)
      .on('close', () => reject(new Error('the answer had no status')))
      .resume().end(Buffer.concat([prefix, body]));
  });
}

async function deliver({ endpoint, bodies }) {
  const send = (endpoint.protocol === 'grpc' ? grpcSender : httpSender)(endpoint);
  async function sendWithRetries(plain) {
    const body = endpoint.gzip ? require('node:zlib').gzipSync(plain) : plain;
    for (let attempt = 1; ; attempt++) {
      const status = await send(body, plain[0] === '{'.charCodeAt(0));
      if (status === 0) return;
      if (attempt === MAX_ATTEMPTS || !RETRYABLE[endpoint.protocol].includes(status))
        throw new Error('the collector answered ' + status);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MILLIS * attempt));
    }
  }
  async function takeTurns() {
    while (bodies.length > 0) await sendWithRetries(bodies.shift()).catch(report);
  }
  await Promise.all(Array.from({ length: AT_ONCE }, takeTurns));
}

function report(error) {
  port.postMessage(String(error.message || error.code));
}

function finish() {
  Atomics.store(done, 0, 1);
  Atomics.notify(done, 0);
}

process.on('uncaughtException', (error) => [report(error), finish()]);
Promise.all(deliveries.map((delivery) => deliver(delivery).catch(report))).then(finish);
`;
