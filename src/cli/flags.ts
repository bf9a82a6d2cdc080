import { parseArgs } from 'node:util';
import { UsageError } from '../tracker/flag-values.js';
import { messageOf } from '../tree/message.js';

const OF_ALL = {
  jaeger: { type: 'string' },
  clickhouse: { type: 'string', short: 'c' },
  service: { type: 'string', multiple: true },
  from: { type: 'string', multiple: true, short: 'f' },
  where: { type: 'string', multiple: true, short: 'w' },
  known: { type: 'string', short: 'k' },
  ignore: { type: 'string', short: 'i' },
  'min-requests': { type: 'string', short: 'm' },
  since: { type: 'string' },
  limit: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean' },
} as const;
const OF_QUERIES = {
  expected: { type: 'boolean', short: 'e' },
  html: { type: 'string', short: 'o' },
  json: { type: 'boolean' },
} as const;
const OF_SERVERS = {
  port: { type: 'string' },
  host: { type: 'string' },
  url: { type: 'string' },
  interval: { type: 'string' },
  receive: { type: 'string' },
  'max-size': { type: 'string' },
  data: { type: 'string' },
  notify: { type: 'string', multiple: true },
  alertmanager: { type: 'string', multiple: true },
  'test-alert': { type: 'boolean' },
  instrument: { type: 'boolean' },
} as const;

/** The flags as they were given. */
export type Flags = ReturnType<typeof parsed>['values'];

/** @throws UsageError */
export function parsed(args: string[]) {
  try {
    return parseArgs({
      args,
      allowPositionals: true,
      options: { ...OF_ALL, ...OF_QUERIES, ...OF_SERVERS },
    });
  } catch (thrown) {
    // Node goes on to explain positional arguments.
    const advice =
      args[0] === 'dev' && !args.includes('--') ? 'put -- before the program' : 'see --help';
    throw new UsageError(`${messageOf(thrown).split(/\.\s/, 1)}; ${advice}`);
  }
}

/** @throws UsageError for a flag of another command. */
export function checkFlagsOf(name: string, flags: Flags): void {
  const foreign =
    {
      serve: [...Object.keys(OF_QUERIES), 'instrument'],
      dev: [
        ...Object.keys(OF_QUERIES),
        'from',
        'clickhouse',
        'notify',
        'alertmanager',
        'test-alert',
      ],
    }[name] ?? Object.keys(OF_SERVERS);
  const given = foreign.find((flag) => flag in flags);
  if (given)
    throw new UsageError(`${name} does not take --${given}; see "otel-errors ${name} --help"`);
}
