// Exports one failed request with Go's own SDK, to the address in the standard variables.
package main

import (
	"context"
	"errors"
	"log"

	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	sdk "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
)

func main() {
	background := context.Background()
	exporter, err := otlptracehttp.New(background, otlptracehttp.WithCompression(otlptracehttp.GzipCompression))
	if err != nil {
		log.Fatal(err)
	}
	provider := sdk.NewTracerProvider(sdk.WithBatcher(exporter))
	_, span := provider.Tracer("stock").Start(background, "GET /stock", trace.WithSpanKind(trace.SpanKindServer))
	span.RecordError(errors.New("no answer from db://app:hunter2@db"), trace.WithStackTrace(true))
	span.SetStatus(codes.Error, "")
	span.End()
	if err := provider.ForceFlush(background); err != nil {
		log.Fatal(err)
	}
}
