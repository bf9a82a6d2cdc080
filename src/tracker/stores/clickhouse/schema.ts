// The exporter keeps attributes as maps of texts, or with `json: true` as typed JSON.

import { type ClickHouseAddress, nameOf, select } from './client.js';

/** Writes the SQL for the text under a key of some attributes. It is empty if there is none. */
export type ValueAt = (attributes: string, key: string) => string;

/** What the tables are like. */
export interface Schema {
  readonly traces: Table;
  /** Nothing, if the Collector exports no logs. */
  readonly logs: (Table & { readonly hasEventName: boolean }) | undefined;
}

/** One table. */
export interface Table {
  /** Its name in SQL, as a parameter. */
  readonly name: string;
  readonly isJson: boolean;
  /** @param key - One of our own, or a parameter such as `{key0:String}`. */
  readonly valueAt: ValueAt;
}

const OF_BOTH = ['Timestamp', 'TraceId', 'SpanId', 'ServiceName', 'ResourceAttributes'];
const COLUMNS = {
  traces: [
    ...OF_BOTH,
    'ParentSpanId',
    'SpanName',
    'SpanKind',
    'SpanAttributes',
    'Duration',
    'StatusCode',
    'StatusMessage',
    'Events.Timestamp',
    'Events.Name',
    'Events.Attributes',
  ],
  logs: [...OF_BOTH, 'SeverityText', 'SeverityNumber', 'Body', 'LogAttributes'],
};
const SQL = `SELECT table, name, type FROM system.columns
WHERE database = {database:String} AND (table IN ({tracesTable:String}, {logsTable:String}) OR startsWith(table, 'signoz_index'))`;

/** @throws Error with the remedy, if the tables are missing or of another schema. */
export async function schemaOf(address: ClickHouseAddress): Promise<Schema> {
  const tables = new Map<unknown, Map<unknown, unknown>>();
  await select(address, SQL, {}, ([table, name, type]) =>
    tables.set(table, (tables.get(table) ?? new Map()).set(name, type)),
  );
  const [traces, logs] = [tables.get(address.tracesTable), tables.get(address.logsTable)];
  const otherwise =
    "only the tables of the Collector's ClickHouse exporter can be read, so add that exporter, or a file exporter for --from";
  if (!traces && [...tables.keys()].some((name) => `${name}`.startsWith('signoz_')))
    throw new Error(`${nameOf(address)} has the tables of SigNoz; ${otherwise}`);
  if (!traces)
    throw new Error(
      `${nameOf(address)} has no table "${address.tracesTable}" that this user may read; check the database at the end of the URL, or name the table as ?traces_table=NAME`,
    );
  if (!logs && address.needsLogs)
    throw new Error(
      `${nameOf(address)} has no table "${address.logsTable}" that this user may read; check logs_table in the URL`,
    );
  const tableOf = (signal: keyof typeof COLUMNS, columns: ReadonlyMap<unknown, unknown>): Table => {
    const missing = COLUMNS[signal].find((name) => !columns.has(name));
    if (missing)
      throw new Error(
        `the table "${address[`${signal}Table`]}" of ${nameOf(address)} has no column ${missing}; ${otherwise}`,
      );
    const isJson = `${columns.get('ResourceAttributes')}`.startsWith('JSON');
    return {
      name: `{database:Identifier}.{${signal}Table:Identifier}`,
      isJson,
      valueAt: isJson ? valueInJson : valueInMap,
    };
  };
  return {
    traces: tableOf('traces', traces),
    logs: logs && { ...tableOf('logs', logs), hasEventName: logs.has('EventName') },
  };
}

function valueInMap(attributes: string, key: string): string {
  return `${attributes}[${literalOf(key)}]`;
}

function valueInJson(attributes: string, key: string): string {
  return `ifNull(CAST(getSubcolumn(${attributes}, ${literalOf(key)}), 'Nullable(String)'), '')`;
}

function literalOf(key: string): string {
  return key.startsWith('{') ? key : `'${key}'`;
}
