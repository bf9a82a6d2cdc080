// A real OTLP receiver on loopback, over HTTP or gRPC, with TLS or without.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { logsOf, spansOf } from '../support/query.js';

/** `slow` takes a second, `down` refuses connections, `refusing` answers 400, and `busy` 503 at first. */
export const STATES = ['up', 'slow', 'down', 'hanging', 'refusing'];
const SERVICES = { traces: 'trace.v1.TraceService', logs: 'logs.v1.LogsService' };

let certificates: { cert: string; key: string } | undefined;

/** The files of a certificate for localhost that is its own authority. */
export function ownAuthority() {
  if (!certificates) {
    const folder = mkdtempSync(`${tmpdir()}/otel-errors-`);
    certificates = { cert: `${folder}/cert.pem`, key: `${folder}/key.pem` };
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost';
    const names = ['-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
    const files = ['-out', certificates.cert, '-keyout', certificates.key];
    execFileSync('openssl', [...request.split(' '), ...names, ...files], { stdio: 'ignore' });
  }
  return certificates;
}

/** The port of a receiver that is down is free, and another test's receiver may take it. */
const hostFor = (state) => (state === 'down' ? '127.0.0.2' : '127.0.0.1');

async function overHttp(state, keys, take) {
  const listener = async (request, response) => {
    const bytes = Buffer.concat(await request.toArray().catch(() => []));
    const { 'content-type': type, 'x-team': team, 'content-encoding': encoding } = request.headers;
    if (state === 'busy') {
      state = 'up';
      return response.writeHead(503).end();
    }
    const protocol = [request.url, type, team, encoding].filter(Boolean).join(' ');
    take(encoding === 'gzip' ? gunzipSync(bytes) : bytes, protocol);
    if (state === 'slow') await sleep(1000);
    if (state !== 'hanging') response.writeHead(state === 'refusing' ? 400 : 200).end();
  };
  const server = keys ? https.createServer(keys, listener) : http.createServer(listener);
  await once(server.listen(0, hostFor(state)), 'listening');
  return [server.address().port, () => server.close().closeAllConnections()];
}

async function overGrpc(state, keys, take) {
  const { Server, ServerCredentials } = await import('@grpc/grpc-js');
  const server = new Server();
  for (const service of Object.values(SERVICES)) {
    const path = `/opentelemetry.proto.collector.${service}/Export`;
    const answer = ({ request, metadata }, done) => {
      take(request, `${service} ${metadata.get('x-team')}`);
      if (state !== 'hanging') done(state === 'refusing' ? { code: 3 } : null, Buffer.alloc(0));
    };
    server.register(
      path,
      answer,
      (bytes) => bytes,
      (bytes) => bytes,
      'unary',
    );
  }
  const credentials = keys
    ? ServerCredentials.createSsl(null, [{ private_key: keys.key, cert_chain: keys.cert }])
    : ServerCredentials.createInsecure();
  const port = await new Promise((resolve) =>
    server.bindAsync(`${hostFor(state)}:0`, credentials, (_, bound) => resolve(bound)),
  );
  return [port, () => server.forceShutdown()];
}

export async function startReceiver(state = 'up', { protocol = 'http/json', tls = false } = {}) {
  const requests = [];
  const take = (bytes, how) =>
    requests.push({ body: bytes.toString(), size: bytes.length, protocol: how });
  const keys = tls && {
    cert: readFileSync(ownAuthority().cert),
    key: readFileSync(ownAuthority().key),
  };
  const [port, close] = await (protocol === 'grpc' ? overGrpc : overHttp)(state, keys, take);
  if (state === 'down') close();
  const messages = (key) =>
    requests.filter(({ body }) => body.startsWith(`{"${key}`)).map(({ body }) => JSON.parse(body));
  const env = {
    ...process.env,
    OTEL_EXPORTER_OTLP_ENDPOINT: tls
      ? `https://localhost:${port}`
      : `http://${hostFor(state)}:${port}`,
    OTEL_EXPORTER_OTLP_PROTOCOL: protocol,
    OTEL_EXPORTER_OTLP_HEADERS: 'x-team=shop',
    OTEL_NODE_ENABLED_INSTRUMENTATIONS: 'express',
  };
  return {
    ...{ requests, env, close },
    spans: () => messages('resourceSpans').flatMap(spansOf),
    logs: () => messages('resourceLogs').flatMap(logsOf),
  };
}
