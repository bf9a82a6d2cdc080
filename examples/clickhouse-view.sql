-- Keeps beside otel_traces all spans but healthy calls, and of healthy spans only the attributes that are read.
-- Add the keys that you give to --where, or want under "In common", to the two lists.
CREATE TABLE otel_requests AS otel_traces;

CREATE MATERIALIZED VIEW otel_requests_view TO otel_requests AS
SELECT Timestamp, TraceId, SpanId, ParentSpanId, SpanName, SpanKind, ServiceName, Duration, StatusCode, StatusMessage,
  `Events.Timestamp`, `Events.Name`, `Events.Attributes`,
  mapFilter((key, value) -> key IN ('service.name', 'service.version'), resource) AS ResourceAttributes,
  mapFilter((key, value) -> isMarked OR key IN ('http.response.status_code', 'http.status_code', 'user.id', 'enduser.id', 'tenant'),
    attributes) AS SpanAttributes
FROM (
  SELECT * EXCEPT (SpanAttributes, ResourceAttributes), SpanAttributes AS attributes, ResourceAttributes AS resource,
    StatusCode = 'Error' OR has(`Events.Name`, 'exception')
      OR mapContains(attributes, 'operation.outcome') OR mapContains(attributes, 'failure.fatal')
      OR toUInt16OrZero(attributes['http.response.status_code']) >= 500
      OR toUInt16OrZero(attributes['http.status_code']) >= 500 AS isMarked
  FROM otel_traces
)
WHERE isMarked OR SpanKind != 'Client' OR ParentSpanId = '';
