// What OpenTelemetry's own variables say of an OTLP exporter, for where the exporter cannot be asked.

import { readFileSync } from 'node:fs';
import { quietly } from '../../base/values.js';
import { process } from '../process.js';
import type { Signal } from '../providers/registered.js';

const TLS_FILES = { ca: 'CERTIFICATE', cert: 'CLIENT_CERTIFICATE', key: 'CLIENT_KEY' };

/** The headers of all signals, and over them those of one. */
export function headersByVariables(signal: Signal): Record<string, string> {
  const pairs = variablesFor(signal, 'HEADERS')
    .reverse()
    .flatMap((list) => list.split(','))
    .map((pair) => (pair.split(';', 1)[0] as string).split('='))
    .filter((parts) => parts.length > 1);
  const decoded = (text: string): string => quietly(() => decodeURIComponent(text.trim())) ?? text;
  return Object.fromEntries(
    pairs.map(([name = '', ...value]) => [decoded(name), decoded(value.join('='))]),
  );
}

/** The certificates and the key, as options of a TLS connection. */
export function tlsByVariables(signal: Signal): Record<string, Uint8Array> {
  const options: Record<string, Uint8Array> = {};
  for (const [option, variable] of Object.entries(TLS_FILES)) {
    const [path] = variablesFor(signal, variable);
    const content = path && quietly(() => readFileSync(path));
    if (content) options[option] = content;
  }
  return options;
}

/** The authorities that gRPC trusts in place of Node's, if its variable names any. */
export function rootsOfGrpc(): { ca?: Uint8Array } {
  const path = process.env.GRPC_DEFAULT_SSL_ROOTS_FILE_PATH;
  return path ? { ca: readFileSync(path) } : {};
}

/** The values that are set, the signal's own first. */
function variablesFor(signal: Signal, name: string): string[] {
  const names = [
    `OTEL_EXPORTER_OTLP_${signal.toUpperCase()}_${name}`,
    `OTEL_EXPORTER_OTLP_${name}`,
  ];
  return names.flatMap((variable) => process.env[variable]?.trim() || []);
}
