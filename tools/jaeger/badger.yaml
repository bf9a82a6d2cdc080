# Jaeger with Badger, on loopback only. The tests choose free ports.
service:
  extensions: [jaeger_storage, jaeger_query]
  pipelines:
    traces:
      receivers: [otlp]
      exporters: [jaeger_storage_exporter]
  telemetry:
    metrics:
      level: none
    logs:
      level: warn

extensions:
  jaeger_storage:
    backends:
      badger_store:
        badger:
          ephemeral: false
          directories:
            keys: ${env:BADGER_FOLDER}
            values: ${env:BADGER_FOLDER}
  jaeger_query:
    storage:
      traces: badger_store
    http:
      endpoint: 127.0.0.1:${env:QUERY_PORT:-16686}
    grpc:
      endpoint: 127.0.0.1:${env:QUERY_GRPC_PORT:-16685}

receivers:
  otlp:
    protocols:
      http:
        endpoint: 127.0.0.1:${env:OTLP_PORT:-4318}

exporters:
  jaeger_storage_exporter:
    trace_storage: badger_store
