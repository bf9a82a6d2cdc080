import { type ArgumentsHost, Catch, HttpException } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { BaseRpcExceptionFilter } from '@nestjs/microservices';
import { errorHandler } from 'otel-errors/express';

const handle = errorHandler();

@Catch()
export class ProblemFilter extends BaseExceptionFilter {
  override catch(error: unknown, host: ArgumentsHost): unknown {
    // Leave `rpc` out if you have no microservice transport.
    if (host.getType() === 'rpc') return new BaseRpcExceptionFilter().catch(error, host);
    if (host.getType() !== 'http') throw error;
    const http = host.switchToHttp();
    if (error instanceof HttpException && error.getStatus() < 500) return super.catch(error, host);
    return handle(error, http.getRequest(), http.getResponse(), http.getNext());
  }
}
