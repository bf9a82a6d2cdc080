// Every read of the private fields of an OTLP exporter, of SDK 1.30, 2 or 3. Each shape is checked first.

import { ROOT_CONTEXT } from '../../base/api.js';
import { allOf, isOfBaseClass, override } from '../../base/override.js';
import { classNameOf, isObject, isPromise, quietly, read } from '../../base/values.js';
import { VERSION } from '../../base/version.js';
import { within } from '../../guard/contexts.js';
import { guarded } from '../../guard/diagnostics.js';
import { SUPPRESSED } from '../../trace/spans.js';
import { process } from '../process.js';
import type { Signal } from '../providers/registered.js';
import { headersByVariables, rootsOfGrpc, tlsByVariables } from './otlp-variables.js';
import type { Endpoint } from './thread/messages.js';

/** Called when an export has ended. The code is 0 for success. */
export type ExportDone = (result: { code: number }) => void;

/** What the last export needs of an exporter. */
export interface OtlpExporter {
  /** In milliseconds. */
  readonly timeout: number;
  serialize(items: object[]): Uint8Array | undefined;
  /** Asks for what the exporter gives only through a promise, so that it is known at the end. */
  prepare(): void;
  /** Where its requests go. Nothing, if another thread could not send them as it would. */
  endpoint(): Endpoint | undefined;
  /** Whether its `export` still does nothing but send. A subclass, or a patch, may filter. */
  isPlain(): boolean;
  /** Has `around` called in place of each export. Gives a function that stops this. */
  watch(
    around: (items: object[], done: ExportDone, send: (done: ExportDone) => void) => void,
  ): () => void;
}

type Fields = Record<string, unknown>;
type Connection = Pick<OtlpExporter, 'prepare' | 'endpoint'> & { stop?: () => void };

/** With one of these variables, gRPC goes through a proxy. */
const GRPC_PROXIES = ['grpc_proxy', 'https_proxy', 'http_proxy'];

/** The internals of an exporter. Nothing, if it is not one of the SDK's OTLP exporters for Node. */
export function otlpExporterOf(exporter: object, signal: Signal): OtlpExporter | undefined {
  const delegate = read(exporter, '_delegate');
  const serializer = read(delegate, '_serializer') as {
    serializeRequest?: OtlpExporter['serialize'];
  };
  // The transport for HTTP is inside one that retries.
  const outer = read(delegate, '_transport');
  const transport = read(outer, '_transport') ?? outer;
  const parameters = read(transport, '_parameters') as Fields | undefined;
  if (!isObject(delegate) || typeof serializer?.serializeRequest !== 'function' || !parameters)
    return undefined;
  const connection =
    typeof parameters.grpcPath === 'string'
      ? grpcConnection(parameters, signal)
      : httpConnection(transport as object, parameters, signal);
  if (!connection) return undefined;
  return {
    ...connection,
    timeout: Number(read(delegate, '_timeout')) || Infinity,
    serialize: (items) => serializer.serializeRequest?.(items),
    isPlain: () => isOfBaseClass(exporter, 'export'),
    watch: (around) =>
      allOf([
        connection.stop,
        override(
          delegate,
          'export',
          (send) => (items: never, done: ExportDone) =>
            around(items, done, (ours) => send.call(delegate, items, ours as never)),
        ),
      ]),
  };
}

function httpConnection(
  transport: object,
  parameters: Fields,
  signal: Signal,
): Connection | undefined {
  const { url, compression, userAgent } = parameters;
  if (typeof url !== 'string' || !/^https?:/.test(url) || typeof parameters.headers !== 'function')
    return undefined;
  let headers: unknown;
  let hasAsked = false;
  const remember = (answer: unknown): void => {
    if (isPromise(answer)) answer.then(remember, () => {});
    else headers = answer;
  };
  // A function of the owner's may give a new token each time, so the latest answer is kept.
  const stop = override(parameters, 'headers', (ask) => () => {
    const answer = ask.call(parameters);
    remember(answer);
    return answer;
  });
  untraced(() => (parameters.headers as () => unknown)());
  return {
    stop,
    // This loads Node's HTTP modules, which must wait until the instrumentations are in place.
    prepare() {
      if (!hasAsked) untraced(() => (transport as { _loadUtils?(): unknown })._loadUtils?.());
      hasAsked = true;
    },
    endpoint() {
      const agent = read(read(transport, '_utils'), 'agent');
      // A process can end before a single promise has settled.
      const options = agent
        ? optionsOfAgent(agent)
        : (parameters.agentOptions ?? {
            ...proxyOf(parameters.agentFactory),
            ...tlsByVariables(signal),
          });
      const connection = cloneable(options);
      const given = isObject(headers) ? headers : headersByVariables(signal);
      return (
        connection && {
          protocol: 'http',
          url,
          headers: { ...given, 'User-Agent': userAgentAfter(userAgent) },
          gzip: compression === 'gzip',
          connection,
        }
      );
    },
  };
}

function grpcConnection(parameters: Fields, signal: Signal): Connection | undefined {
  const { address, grpcPath, compression, userAgent, credentials, metadata } = parameters;
  const isHostAndPort = typeof address === 'string' && !address.includes('/');
  if (!isHostAndPort || typeof credentials !== 'function' || typeof metadata !== 'function')
    return undefined;
  return {
    prepare() {},
    endpoint() {
      if (GRPC_PROXIES.some((variable) => process.env[variable])) return undefined;
      const channel = credentials();
      const isSecure = channel._isSecure() !== false;
      // Credentials do not show their certificates. Those that the variables give are made anew each time.
      if (isSecure && channel === credentials()) return undefined;
      const port = /:\d+$/.test(address) ? '' : ':443';
      return {
        protocol: 'grpc',
        url: `${isSecure ? 'https' : 'http'}://${address}${port}${grpcPath}`,
        headers: { ...metadata().toHttp2Headers(), 'user-agent': userAgentAfter(userAgent) },
        gzip: compression === 'gzip',
        connection: isSecure ? { ...rootsOfGrpc(), ...tlsByVariables(signal) } : {},
      };
    },
  };
}

/** From SDK 3 on, the agent that the exporter makes goes through the proxy of the environment. */
function proxyOf(agentFactory: unknown): { proxyEnv?: object } {
  return /proxy/i.test(String(agentFactory)) ? { proxyEnv: { ...process.env } } : {};
}

/** The options of one of Node's own agents. Any other, such as a proxy's, has ways of its own. */
function optionsOfAgent(agent: unknown): unknown {
  const isNodes =
    classNameOf(agent) === 'Agent' && Object.hasOwn(Object.getPrototypeOf(agent), 'getName');
  return isNodes && !Object.hasOwn(agent as object, 'createConnection')
    ? read(agent, 'options')
    : undefined;
}

/** Options that another thread can be given: no function, and no context that is built already. */
function cloneable(options: unknown): object | undefined {
  if (!isObject(options) || read(options, 'secureContext')) return undefined;
  return quietly(() => structuredClone(options));
}

function userAgentAfter(owners: unknown): string {
  return `${typeof owners === 'string' ? `${owners} ` : ''}otel-errors/${VERSION}`;
}

function untraced(ask: () => unknown): void {
  within(ROOT_CONTEXT.setValue(SUPPRESSED, true), () => guarded('an exporter', ask), undefined);
}
