# An OpenTelemetry Collector that keeps traces and logs in ClickHouse, for `otel-errors --clickhouse`.
# It needs the contrib distribution, and makes the database and its tables by itself.
receivers:
  otlp:
    protocols:
      http:
        endpoint: ${env:OTLP_LISTEN:-127.0.0.1:4318}

exporters:
  clickhouse:
    endpoint: ${env:CLICKHOUSE_URL}
    username: ${env:CLICKHOUSE_USER:-default}
    password: ${env:CLICKHOUSE_PASSWORD:-}
    database: ${env:CLICKHOUSE_DATABASE:-otel}
    ttl: 168h
    # ClickHouse wants few, large inserts.
    sending_queue:
      sizer: items
      queue_size: 500000
      batch:
        min_size: 10000
        flush_timeout: ${env:FLUSH_TIMEOUT:-5s}

service:
  telemetry:
    metrics: { level: none }
    logs: { level: warn }
  pipelines:
    traces:
      receivers: [otlp]
      exporters: [clickhouse]
    logs:
      receivers: [otlp]
      exporters: [clickhouse]
