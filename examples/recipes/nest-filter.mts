import { type ArgumentsHost, Catch, HttpException } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { errorHandler } from 'otel-errors/express';

const handle = errorHandler();

@Catch()
export class ProblemFilter extends BaseExceptionFilter {
  override catch(error: unknown, host: ArgumentsHost): void {
    const http = host.switchToHttp();
    if (error instanceof HttpException && error.getStatus() < 500) super.catch(error, host);
    else handle(error, http.getRequest(), http.getResponse(), http.getNext());
  }
}
