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

/**
 * `slow` takes a second, `down` refuses connections, and `refusing` answers 400. At first only, `busy`
 * answers 503, `resetting` drops the connection, `throttling` asks for two seconds, `starting` is down,
 * and `code 4` gives that status of gRPC. `rejecting` answers with a partial success.
 */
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
const hostFor = (state) => (state === 'down' || state === 'starting' ? '127.0.0.2' : '127.0.0.1');
const PARTIAL = {
  json: '{"partialSuccess":{"rejectedSpans":"2","errorMessage":"too old"}}',
  protobuf: Buffer.from('\x0a\x0b\x08\x02\x12\x07too old'),
};
/** A `google.rpc.Status` whose `RetryInfo` asks for two seconds. */
const RETRY_INFO = Buffer.from(
  '\x1a\x30\x0a\x28type.googleapis.com/google.rpc.RetryInfo\x12\x04\x0a\x02\x08\x02',
);

async function overHttp(state, keys, take, port = 0) {
  let readyAt = 0;
  const listener = async (request, response) => {
    const bytes = Buffer.concat(await request.toArray().catch(() => []));
    const { 'content-type': type, 'x-team': team, 'content-encoding': encoding } = request.headers;
    if (state === 'busy') {
      state = 'up';
      return response.writeHead(503).end();
    }
    if (state === 'resetting') {
      state = 'up';
      return request.socket.resetAndDestroy();
    }
    if (state === 'throttling') readyAt ||= Date.now() + 1900;
    if (Date.now() < readyAt) return response.writeHead(429, { 'retry-after': '2' }).end();
    const protocol = [request.url, type, team, encoding].filter(Boolean).join(' ');
    take(encoding === 'gzip' ? gunzipSync(bytes) : bytes, protocol);
    if (state === 'slow') await sleep(1000);
    if (state === 'rejecting')
      response.end(type.includes('json') ? PARTIAL.json : PARTIAL.protobuf);
    else if (state !== 'hanging') response.writeHead(state === 'refusing' ? 400 : 200).end();
  };
  const server = keys ? https.createServer(keys, listener) : http.createServer(listener);
  await once(server.listen(port, hostFor(state)), 'listening');
  return [server.address().port, () => server.close().closeAllConnections()];
}

async function overGrpc(state, keys, take, wanted = 0) {
  let readyAt = 0;
  const { Metadata, Server, ServerCredentials } = await import('@grpc/grpc-js');
  const server = new Server();
  for (const service of Object.values(SERVICES)) {
    const path = `/opentelemetry.proto.collector.${service}/Export`;
    const answer = ({ request, metadata }, done) => {
      const code = Number(state.split('code ')[1]);
      if (code) {
        state = 'up';
        return done({ code });
      }
      if (state === 'throttling') readyAt ||= Date.now() + 1900;
      if (Date.now() < readyAt)
        return done({
          code: 8,
          metadata: Metadata.fromHttp2Headers({
            'grpc-status-details-bin': RETRY_INFO.toString('base64'),
          }),
        });
      take(request, `${service} ${metadata.get('x-team')}`);
      if (state === 'rejecting') done(null, PARTIAL.protobuf);
      else if (state !== 'hanging')
        done(state === 'refusing' ? { code: 3 } : null, Buffer.alloc(0));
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
    server.bindAsync(`${hostFor(state)}:${wanted}`, credentials, (_, bound) => resolve(bound)),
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
  const listen = protocol === 'grpc' ? overGrpc : overHttp;
  const [port, stop] = await listen(state, keys, take);
  if (state === 'down' || state === 'starting') stop();
  let again: Promise<unknown> | undefined;
  /** One that is starting is up 600 ms after the program's first output. */
  const onOutput = () => {
    if (state === 'starting') again ??= sleep(600).then(() => listen(state, keys, take, port));
  };
  const close = async () => [stop(), (await again)?.[1]()];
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
    requests,
    env,
    close,
    onOutput,
    spans: () => messages('resourceSpans').flatMap(spansOf),
    logs: () => messages('resourceLogs').flatMap(logsOf),
  };
}
