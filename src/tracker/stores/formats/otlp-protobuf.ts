// Decodes OTLP's protobuf into the objects of its JSON.

import { quietly, read, readList } from '../../../base/values.js';
import { protobuf } from '../../vendor/protobufjs.js';

/** The fields of OTLP, by their numbers in its specification. */
const SCHEMA = `syntax = "proto3";
message AnyValue {
  oneof value {
    string string_value = 1; bool bool_value = 2; int64 int_value = 3; double double_value = 4;
    ArrayValue array_value = 5; KeyValueList kvlist_value = 6; bytes bytes_value = 7;
  }
}
message ArrayValue { repeated AnyValue values = 1; }
message KeyValueList { repeated KeyValue values = 1; }
message KeyValue { string key = 1; AnyValue value = 2; }
message Resource { repeated KeyValue attributes = 1; }
message Scope { string name = 1; string version = 2; }

message TracesData { repeated ResourceSpans resource_spans = 1; }
message ResourceSpans { Resource resource = 1; repeated ScopeSpans scope_spans = 2; }
message ScopeSpans { Scope scope = 1; repeated Span spans = 2; }
message Span {
  bytes trace_id = 1; bytes span_id = 2; bytes parent_span_id = 4; string name = 5; int32 kind = 6;
  fixed64 start_time_unix_nano = 7; fixed64 end_time_unix_nano = 8; repeated KeyValue attributes = 9;
  repeated Event events = 11; repeated Link links = 13; Status status = 15;
}
message Event { fixed64 time_unix_nano = 1; string name = 2; repeated KeyValue attributes = 3; }
message Link { bytes trace_id = 1; bytes span_id = 2; repeated KeyValue attributes = 4; }
message Status { string message = 2; int32 code = 3; }

message LogsData { repeated ResourceLogs resource_logs = 1; }
message ResourceLogs { Resource resource = 1; repeated ScopeLogs scope_logs = 2; }
message ScopeLogs { Scope scope = 1; repeated LogRecord log_records = 2; }
message LogRecord {
  fixed64 time_unix_nano = 1; int32 severity_number = 2; string severity_text = 3; AnyValue body = 5;
  repeated KeyValue attributes = 6; bytes trace_id = 9; bytes span_id = 10; fixed64 observed_time_unix_nano = 11;
  string event_name = 12;
}

message ExportResponse { PartialSuccess partial_success = 1; }
message PartialSuccess { int64 rejected = 1; string error_message = 2; }
message RpcStatus { string message = 2; }`;
/** Sixteen bytes and eight, in base64. */
const [TRACE_ID_LENGTH, SPAN_ID_LENGTH] = [24, 12];

const { root } = protobuf.parse(SCHEMA);

/** A message has more fields than were allowed. */
export class TooManyFields extends Error {}

/** Two bytes can make an object, so it is the fields of a message that must be bounded, and not its size. */
class BoundedReader extends protobuf.BufferReader {
  constructor(
    bytes: Buffer,
    public left: number,
  ) {
    super(bytes);
  }

  override tag(): number {
    if (--this.left < 0) throw new TooManyFields();
    return super.tag();
  }
}

/**
 * A message as the library gives it, with ids as bytes, and numbers of 64 bits in two halves.
 *
 * @throws TooManyFields, or Error for what is no such message.
 */
export function decode(name: 'TracesData' | 'LogsData', bytes: Buffer, maxFields: number): object {
  return root.lookupType(name).decode(new BoundedReader(bytes, maxFields));
}

/** An answer of the receiver. */
export function encode(name: 'ExportResponse' | 'RpcStatus', message: object): Uint8Array {
  return root.lookupType(name).encode(message).finish();
}

/** A message of traces or of logs, which only its contents tell apart. Gives nothing for any other. */
export function decodeMessage(bytes: Uint8Array): object | undefined {
  const lengthAt = (span: unknown, key: string): unknown => read(read(span, key), 'length');
  const isSpan = (span: unknown): boolean =>
    lengthAt(span, 'traceId') === TRACE_ID_LENGTH && lengthAt(span, 'spanId') === SPAN_ID_LENGTH;
  const isLog = (log: unknown): unknown =>
    read(log, 'timeUnixNano') ?? read(log, 'observedTimeUnixNano');
  return (
    decodeAs('TracesData', bytes, ['resourceSpans', 'scopeSpans', 'spans'], isSpan) ??
    decodeAs('LogsData', bytes, ['resourceLogs', 'scopeLogs', 'logRecords'], isLog)
  );
}

function decodeAs(
  name: string,
  bytes: Uint8Array,
  path: readonly string[],
  fits: (item: unknown) => unknown,
): object | undefined {
  const type = root.lookupType(name);
  const message = quietly(() =>
    type.toObject(type.decode(bytes), { longs: String, bytes: String }),
  );
  const items = path.reduce<unknown[]>(
    (all, key) => all.flatMap((each) => readList(each, key)),
    [message],
  );
  return items.every(fits) ? message : undefined;
}
