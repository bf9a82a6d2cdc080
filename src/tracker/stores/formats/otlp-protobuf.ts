// Decodes OTLP's protobuf into the objects of its JSON.

import { quietly, read, readList } from '../../../base/values.js';
import { protobuf } from '../../vendor/protobufjs.js';

/** The fields of OTLP that are read, by their numbers in its specification. */
const SCHEMA = `syntax = "proto3";
message AnyValue {
  oneof value {
    string string_value = 1; bool bool_value = 2; int64 int_value = 3; double double_value = 4;
    ArrayValue array_value = 5;
  }
}
message ArrayValue { repeated AnyValue values = 1; }
message KeyValue { string key = 1; AnyValue value = 2; }
message Resource { repeated KeyValue attributes = 1; }

message TracesData { repeated ResourceSpans resource_spans = 1; }
message ResourceSpans { Resource resource = 1; repeated ScopeSpans scope_spans = 2; }
message ScopeSpans { repeated Span spans = 2; }
message Span {
  bytes trace_id = 1; bytes span_id = 2; bytes parent_span_id = 4; string name = 5; int32 kind = 6;
  fixed64 start_time_unix_nano = 7; repeated KeyValue attributes = 9; repeated Event events = 11; Status status = 15;
}
message Event { fixed64 time_unix_nano = 1; string name = 2; repeated KeyValue attributes = 3; }
message Status { string message = 2; int32 code = 3; }

message LogsData { repeated ResourceLogs resource_logs = 1; }
message ResourceLogs { Resource resource = 1; repeated ScopeLogs scope_logs = 2; }
message ScopeLogs { repeated LogRecord log_records = 2; }
message LogRecord {
  fixed64 time_unix_nano = 1; int32 severity_number = 2; string severity_text = 3; AnyValue body = 5;
  repeated KeyValue attributes = 6; bytes trace_id = 9; bytes span_id = 10; fixed64 observed_time_unix_nano = 11;
  string event_name = 12;
}`;
/** Sixteen bytes and eight, in base64. */
const [TRACE_ID_LENGTH, SPAN_ID_LENGTH] = [24, 12];

const { root } = protobuf.parse(SCHEMA);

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
