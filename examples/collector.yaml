# An OpenTelemetry Collector for a fleet. It counts every failure for Prometheus, and sends Jaeger
# each failed trace whole, with one in a hundred of the others. Services must export every span.
# Newer Collectors deprecate some of these names: see docs/production.md.
receivers:
  otlp:
    protocols:
      http:
        endpoint: ${env:OTLP_LISTEN:-127.0.0.1:4318}

processors:
  memory_limiter:
    check_interval: 1s
    limit_mib: 1024
  tail_sampling:
    # Longer than your slowest request, plus the processor's maxWait and the exporter's delay.
    decision_wait: ${env:DECISION_WAIT:-30s}
    num_traces: 100000
    decision_cache:
      # A span that comes after the decision still joins its trace.
      sampled_cache_size: 100000
    policies:
      - name: red spans
        type: status_code
        status_code: { status_codes: [ERROR] }
      # Some instrumentations, such as Koa's, record an error and leave the span's status alone.
      - name: recorded failures
        type: string_attribute
        string_attribute: { key: failure.fingerprint, values: [".+"], enabled_regex_matching: true }
      - name: one in a hundred
        type: probabilistic
        probabilistic: { sampling_percentage: 1 }
  # Only the span that has a failure's event has its fingerprint, so a failure counts once.
  filter/failures:
    error_mode: ignore
    traces:
      span:
        - attributes["failure.fingerprint"] == nil
  batch:

connectors:
  spanmetrics:
    namespace: failures
    dimensions:
      - name: error.type
      - name: failure.fingerprint
    exclude_dimensions: [span.name, span.kind, status.code]
    resource_metrics_key_attributes: [service.name]
    # Series for each service. The rest are counted together, under otel_metric_overflow.
    aggregation_cardinality_limit: ${env:MAX_FAULTS:-1000}
    histogram: { disable: true }
    metrics_flush_interval: ${env:METRICS_INTERVAL:-15s}

exporters:
  otlphttp:
    endpoint: ${env:JAEGER_OTLP_URL}
  prometheus:
    endpoint: ${env:METRICS_LISTEN:-127.0.0.1:8889}

service:
  telemetry:
    metrics: { level: none }
    logs: { level: warn }
  pipelines:
    traces/counted:
      receivers: [otlp]
      processors: [memory_limiter, filter/failures]
      exporters: [spanmetrics]
    traces/sampled:
      receivers: [otlp]
      processors: [memory_limiter, tail_sampling, batch]
      exporters: [otlphttp]
    metrics:
      receivers: [spanmetrics]
      exporters: [prometheus]
