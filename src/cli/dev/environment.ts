import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { quietly } from '../../base/values.js';

const STOCK = '@opentelemetry/auto-instrumentations-node';
/** What a program may have set for another back end, and would be heeded before ours. */
const OF_ANOTHER_BACK_END =
  /^OTEL_EXPORTER_OTLP_(?:\w+_)?(?:ENDPOINT|PROTOCOL|HEADERS|CERTIFICATE|KEY)$/;

/**
 * The module that starts the stock SDK, as the project in this folder has it.
 *
 * @throws Error that says what to install.
 */
export function stockModule(): string {
  const path = quietly(() =>
    createRequire(join(process.cwd(), 'package.json')).resolve(`${STOCK}/register`),
  );
  if (!path)
    throw new Error(
      `--instrument needs the stock instrumentation; run "npm install @opentelemetry/api ${STOCK}"`,
    );
  return path;
}

/**
 * The environment of a program under `dev`.
 *
 * @param stock - The module of the stock instrumentation, if that is to be loaded.
 */
export function environmentFor(
  receiverUrl: string,
  token: string | undefined,
  stock: string | undefined,
): NodeJS.ProcessEnv {
  const given = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !OF_ANOTHER_BACK_END.test(name)),
  );
  const instrument = new URL('instrument.js', import.meta.url);
  if (stock) instrument.searchParams.set('stock', pathToFileURL(stock).href);
  // As URLs, the paths have no spaces to quote.
  const imports = [...(stock ? [instrument] : []), new URL('../../register.js', import.meta.url)];
  return {
    OTEL_METRICS_EXPORTER: 'none',
    OTEL_BSP_SCHEDULE_DELAY: '200',
    OTEL_BLRP_SCHEDULE_DELAY: '200',
    OTEL_ERRORS_LOG_LINES: '20',
    // The stock default asks the metadata address of every cloud.
    ...(stock && { OTEL_NODE_RESOURCE_DETECTORS: 'env,host,process' }),
    ...given,
    NODE_OPTIONS: [given.NODE_OPTIONS, ...imports.map((url) => `--import=${url}`)]
      .filter(Boolean)
      .join(' '),
    OTEL_TRACES_EXPORTER: 'otlp',
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/protobuf',
    OTEL_EXPORTER_OTLP_ENDPOINT: receiverUrl,
    // A `.env` file does not replace a variable that is set, and these two would win over the one above.
    OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `${receiverUrl}/v1/traces`,
    OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: `${receiverUrl}/v1/logs`,
    ...(token && {
      OTEL_EXPORTER_OTLP_HEADERS: `authorization=${encodeURIComponent(`Bearer ${token}`)}`,
    }),
  };
}
