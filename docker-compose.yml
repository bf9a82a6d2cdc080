services:
  jaeger:
    image: cr.jaegertracing.io/jaegertracing/jaeger:2.20.0
    ports:
      - "127.0.0.1:4317:4317" # OTLP over gRPC
      - "127.0.0.1:4318:4318" # OTLP over HTTP
      - "127.0.0.1:16686:16686" # UI and query API
    healthcheck:
      test: ["CMD", "wget", "--quiet", "--spider", "http://localhost:13133/status"]
      interval: 2s
      timeout: 2s
      retries: 15
