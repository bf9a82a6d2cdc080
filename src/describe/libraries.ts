// What is read of the errors of other libraries. Each is known by its shape, and none is imported.
// A row may name what is safe in every error of its kind: never a body, a header, a query string or
// the values of a row.
import {
  ATTR_DB_COLLECTION_NAME,
  ATTR_DB_OPERATION_NAME,
  ATTR_DB_QUERY_TEXT,
  ATTR_DB_RESPONSE_STATUS_CODE,
  ATTR_DB_SYSTEM_NAME,
  ATTR_EXCEPTION_TYPE,
  ATTR_HTTP_REQUEST_METHOD,
  ATTR_HTTP_RESPONSE_STATUS_CODE,
  ATTR_RPC_RESPONSE_STATUS_CODE,
  ATTR_RPC_STATUS_CODE,
  ATTR_RPC_SYSTEM_NAME,
  ATTR_URL_FULL,
} from '../base/attribute-names.js';
import { nameOf, read, readText } from '../base/values.js';
import { REDACTED } from '../redact/mark.js';
import { driverMessageOf } from '../tree/links.js';

/** More than a message has room for. */
const MAX_ISSUES = 1000;

/** Any error, whose fields are yet to be checked. */
export type Unchecked = Record<string, unknown>;

/** One library's errors. */
export interface Library {
  readonly is: (error: Unchecked) => unknown;
  /** Attributes, each with the path of its field or a function. Only strings and numbers are kept. */
  readonly details: Record<string, string | ((error: Unchecked) => unknown)>;
  /** A message that is safer or easier to read than the error's own. */
  readonly message?: (error: Unchecked, own: string) => string;
  /** The same for the message of its cause. */
  readonly causeMessage?: (own: string) => string;
}

/** Not an attribute of its own: it replaces a `name` that says nothing. */
export const SHOWN_TYPE = ATTR_EXCEPTION_TYPE;

/** The first row that fits an error is used. */
export const LIBRARIES: readonly Library[] = [
  // axios
  {
    is: (error) => error.isAxiosError === true,
    details: {
      [ATTR_HTTP_REQUEST_METHOD]: (error) => methodIn(error.config),
      [ATTR_URL_FULL]: ({ config }) => axiosUrl(config),
      [ATTR_HTTP_RESPONSE_STATUS_CODE]: 'response.status',
    },
  },
  // got
  {
    is: (error) => 'timings' in error && error.options,
    details: {
      [ATTR_HTTP_REQUEST_METHOD]: (error) => methodIn(error.options),
      [ATTR_URL_FULL]: (error) => withoutQuery(read(error.options, 'url')),
      [ATTR_HTTP_RESPONSE_STATUS_CODE]: 'response.statusCode',
    },
    message: (_, own) => own.replace(/:\/\/\S+/, (url) => url.split('?', 1).join()),
  },
  // AWS SDK
  {
    is: (error) => error.$metadata,
    details: {
      [ATTR_HTTP_RESPONSE_STATUS_CODE]: '$metadata.httpStatusCode',
      'aws.request_id': '$metadata.requestId',
      'aws.extended_request_id': '$metadata.extendedRequestId',
    },
  },
  // OpenAI, Anthropic, and the SDKs generated like them
  {
    is: (error) => 'requestID' in error && 'headers' in error,
    details: {
      [ATTR_HTTP_RESPONSE_STATUS_CODE]: 'status',
      'api.request_id': 'requestID',
      'api.error.type': 'type',
      'api.error.param': 'param',
    },
  },
  // Stripe
  {
    is: (error) => 'rawType' in error && 'raw' in error,
    details: {
      [ATTR_HTTP_RESPONSE_STATUS_CODE]: 'statusCode',
      'api.request_id': 'requestId',
      'api.error.type': 'rawType',
      'api.error.param': 'param',
      'stripe.decline_code': 'decline_code',
    },
  },
  // gRPC
  {
    is: (error) => typeof error.details === 'string' && error.metadata,
    details: {
      [ATTR_RPC_SYSTEM_NAME]: () => 'grpc',
      [ATTR_RPC_STATUS_CODE]: grpcStatusOf,
      [ATTR_RPC_RESPONSE_STATUS_CODE]: grpcStatusOf,
    },
  },
  // pg, postgres.js, and TypeORM, which copies the driver's fields
  {
    is: (error) => error.severity && 'routine' in error,
    details: {
      [SHOWN_TYPE]: (error) => (error.name === 'error' ? 'DatabaseError' : undefined),
      [ATTR_DB_SYSTEM_NAME]: () => 'postgresql',
      [ATTR_DB_RESPONSE_STATUS_CODE]: 'code',
      [ATTR_DB_COLLECTION_NAME]: (error) => error.table ?? error.table_name,
      'postgresql.column': (error) => error.column ?? error.column_name,
      'postgresql.constraint': (error) => error.constraint ?? error.constraint_name,
      'postgresql.hint': 'hint',
      'postgresql.where': ({ where }) => typeof where === 'string' && withoutValues(where),
    },
  },
  // mysql2
  {
    is: (error) => 'sqlState' in error,
    details: {
      [ATTR_DB_SYSTEM_NAME]: () => 'mysql',
      [ATTR_DB_RESPONSE_STATUS_CODE]: ({ errno }) => errno && `${errno}`,
      'mysql.sql_state': 'sqlState',
    },
  },
  // MongoDB
  {
    is: (error) => 'errorLabelSet' in error,
    details: {
      [ATTR_DB_SYSTEM_NAME]: () => 'mongodb',
      [ATTR_DB_RESPONSE_STATUS_CODE]: ({ code }) => code && `${code}`,
      'mongodb.code_name': 'codeName',
      'mongodb.key': ({ keyPattern }) => keyPattern && Object.keys(keyPattern).join(', '),
    },
  },
  // ioredis
  {
    is: (error) => error.command && error.name === 'ReplyError',
    details: {
      [ATTR_DB_SYSTEM_NAME]: () => 'redis',
      [ATTR_DB_RESPONSE_STATUS_CODE]: ({ message }) => /^[A-Z]+(?= )/.exec(`${message}`)?.[0],
      [ATTR_DB_OPERATION_NAME]: 'command.name',
    },
  },
  // Drizzle
  {
    is: (error) => typeof error.query === 'string' && Array.isArray(error.params),
    details: { [ATTR_DB_QUERY_TEXT]: 'query' },
    // The rule for texts stops at what looks like a stack frame, which a value can hold.
    message: (_, own) => own.replace(/(\nparams: )[\s\S]+/, `$1${REDACTED}`),
  },
  // Sequelize and TypeORM. Their rows and values are in fields, and the driver's error is the cause.
  { is: (error) => error.driverError || nameOf(error).startsWith('Sequelize'), details: {} },
  // Prisma
  {
    is: (error) => error.clientVersion,
    details: {
      [ATTR_DB_RESPONSE_STATUS_CODE]: 'meta.driverAdapterError.cause.originalCode',
      'prisma.model': 'meta.modelName',
      'prisma.constraint': (error) => /constraint "(.+?)"/.exec(driverMessageOf(error) ?? '')?.[1],
    },
  },
  // Vercel AI SDK
  {
    is: (error) => nameOf(error).startsWith('AI_'),
    details: {
      [ATTR_URL_FULL]: ({ url }) => withoutQuery(url),
      [ATTR_HTTP_RESPONSE_STATUS_CODE]: 'statusCode',
    },
    // JSON.parse quotes the answer.
    causeMessage: (own) => own.replace(/^Unexpected token[\s\S]*(?= is not valid JSON)/, REDACTED),
  },
  // zod
  {
    is: (error) => Array.isArray(error.issues) && /ZodError$/.test(`${error.name}`),
    details: { 'validation.issue_count': 'issues.length' },
    message: ({ issues }, own) =>
      own.startsWith('[')
        ? (issues as Unchecked[]).slice(0, MAX_ISSUES).map(issueText).join('\n')
        : own,
  },
  // child_process, execa
  {
    is: (error) => 'cmd' in error || 'stderr' in error,
    details: {
      'process.exit.code': (error) =>
        [error.exitCode, error.status, error.code].find(Number.isInteger),
    },
  },
  // Node's sockets, as the cause of a failed fetch
  {
    is: (error) => error.syscall === 'connect' || error.syscall === 'getaddrinfo',
    details: {
      'server.address': (error) => error.hostname ?? error.address,
      'server.port': 'port',
    },
  },
  // undici, as the cause of a failed fetch
  {
    is: (error) => error.code === 'UND_ERR_SOCKET',
    details: { 'server.address': 'socket.remoteAddress', 'server.port': 'socket.remotePort' },
  },
];

function grpcStatusOf({ message }: Unchecked): string | undefined {
  return /^\d+ ([A-Z_]+):/.exec(`${message}`)?.[1];
}

function methodIn(request: unknown): string | undefined {
  return readText(request, 'method')?.toUpperCase();
}

function axiosUrl(config: unknown): string | undefined {
  const [base, url = ''] = [readText(config, 'baseURL'), readText(config, 'url')];
  const isRelative = base && !/^([a-z]+:)?\/\//i.test(url);
  return withoutQuery(isRelative ? `${base.replace(/\/$/, '')}/${url.replace(/^\//, '')}` : url);
}

function withoutQuery(url: unknown): string | undefined {
  return url ? `${url}`.replace(/[?#].*/s, '').replace(/\/\/[^/]*@/, '//') : undefined;
}

/** Postgres quotes input here: `COPY users, line 1: "ann"`, `parameter $1 = 'ann'`. */
function withoutValues(where: string): string {
  return where.replace(
    /(line \d+(?:, column \w+)?: )[\s\S]+|'[^']*(?:''[^']*)*'?/g,
    `$1${REDACTED}`,
  );
}

function issueText({ path, message }: Unchecked): string {
  const place = Array.isArray(path) ? path.map(String).join('.') : '';
  return place ? `${place}: ${message}` : `${message}`;
}
