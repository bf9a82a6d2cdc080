# Laid over examples/collector-clickhouse.yaml. The same data also goes to a file, and to tables of JSON.
exporters:
  file:
    path: ${env:TRACES_FILE}
    flush_interval: 50ms
  # The stand-in for the server takes only these settings.
  clickhouse:
    compress: none
    async_insert: false
  clickhouse/json:
    endpoint: ${env:CLICKHOUSE_URL}
    database: ${env:CLICKHOUSE_DATABASE}_json
    json: true
    compress: none
    async_insert: false

service:
  pipelines:
    traces:
      exporters: [clickhouse, clickhouse/json, file]
    logs:
      exporters: [clickhouse, clickhouse/json, file]
