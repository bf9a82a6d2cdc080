# An OpenTelemetry Collector for a fleet. It counts failures and failed requests for Prometheus, and sends
# Jaeger each failed trace whole, with one in a hundred of the others. Services must export every span.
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
  # A request may fail with no error, and so with no fingerprint.
  filter/failed_requests:
    error_mode: ignore
    traces:
      span:
        - kind != SPAN_KIND_SERVER and kind != SPAN_KIND_CONSUMER
        - status.code != STATUS_CODE_ERROR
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
  spanmetrics/failed_requests:
    namespace: failed_requests
    exclude_dimensions: [span.kind, status.code]
    resource_metrics_key_attributes: [service.name]
    aggregation_cardinality_limit: 1000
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
    traces/failed_requests:
      receivers: [otlp]
      processors: [memory_limiter, filter/failed_requests]
      exporters: [spanmetrics/failed_requests]
    traces/sampled:
      receivers: [otlp]
      processors: [memory_limiter, tail_sampling, batch]
      exporters: [otlphttp]
    metrics:
      receivers: [spanmetrics, spanmetrics/failed_requests]
      exporters: [prometheus]
