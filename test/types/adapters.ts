// Compiled, never run: the entry points fit the types of the SDK and the frameworks.
import { NodeSDK } from '@opentelemetry/sdk-node';
import { BatchSpanProcessor, InMemorySpanExporter } from '@opentelemetry/sdk-trace-base';
import express, { type Request } from 'express';
import Fastify, { type FastifyRequest } from 'fastify';
import { errorHandler as forExpress } from 'otel-errors/express';
import { errorHandler as forFastify } from 'otel-errors/fastify';
import { ErrorSpanProcessor } from 'otel-errors/sdk';

const exporter = new InMemorySpanExporter();
new NodeSDK({ spanProcessors: [new ErrorSpanProcessor(new BatchSpanProcessor(exporter))] });
// @ts-expect-error An exporter needs a processor.
new ErrorSpanProcessor(exporter);

express().use(forExpress({ log: (_, request: Request) => request.path }));
Fastify({ http2: true }).setErrorHandler(forFastify());
Fastify({ http2: true }).setErrorHandler(
  forFastify({ log: (_, request) => request.log.error('') }),
);
Fastify().setErrorHandler(forFastify({ log: (_, request: FastifyRequest) => request.id }));
