// A library makes the same of an error, however we have wrapped it.
import { status as grpcStatus, Metadata } from '@grpc/grpc-js';
import Boom from '@hapi/boom';
import { NotFoundException } from '@nestjs/common';
import { ApplicationFailure } from '@temporalio/common';
import { TRPCError } from '@trpc/server';
import axios from 'axios';
import express from 'express';
import expressOldest from 'express-oldest';
import Fastify from 'fastify';
import FastifyOldest from 'fastify-oldest';
import { GraphQLError } from 'graphql';
import { HTTPException } from 'hono/http-exception';
import createError from 'http-errors';
import { AbortError } from 'p-retry';
import pino from 'pino';
import pinoOldest from 'pino-oldest';
import { describe, expect, test } from 'vitest';
import winston from 'winston';
import winstonOldest from 'winston-oldest';
import { closedPort, rejection, serve } from '../support/helpers.js';
import * as hosts from './support/hosts.js';
import { WAYS } from './support/ways.js';

class CardDeclined extends Error {}
const limited = () =>
  createError(429, 'slow down', { headers: { 'Retry-After': '5' }, code: 'SLOW' });
const coded = () => Object.assign(new TypeError('x'), { code: 'E_CODE' });
const byPino = (create) => (error) => {
  const { stream, entries } = hosts.lineSink();
  create(stream).error(error);
  const { type, code } = entries()[0].err;
  return { type, code };
};
const byWinston =
  ({ createLogger, transports }) =>
  (error) => {
    const { stream, entries } = hosts.lineSink();
    createLogger({ transports: [new transports.Stream({ stream })] }).error('failed', error);
    return { code: entries()[0].code };
  };

/** `bare` is a part of the outcome with no wrapper. `withWords` is what words must change of it. */
const ROWS = [
  {
    name: 'Express',
    host: hosts.inExpress(express),
    make: limited,
    bare: { status: 429, retryAfter: '5' },
  },
  {
    name: 'Express 4.0',
    host: hosts.inExpress(expressOldest),
    make: limited,
    bare: { status: 429 },
  },
  {
    name: 'Fastify',
    host: hosts.inFastify(Fastify),
    make: limited,
    bare: { status: 429, retryAfter: '5', code: 'SLOW' },
  },
  {
    name: 'Fastify 4.0',
    host: hosts.inFastify(FastifyOldest),
    make: limited,
    bare: { status: 429, retryAfter: '5' },
  },
  {
    name: 'Koa',
    host: hosts.inKoa,
    make: limited,
    bare: { status: 429, retryAfter: '5', body: 'slow down' },
    withWords: { body: 'Too Many Requests' },
  },
  {
    name: 'Hono',
    host: hosts.inHono,
    make: () => new HTTPException(401, { message: 'who?' }),
    bare: { status: 401, body: 'who?' },
  },
  {
    name: 'hapi',
    host: hosts.inHapi,
    make: () => Boom.notFound('no order'),
    bare: { status: 404 },
  },
  {
    name: 'NestJS',
    host: hosts.inNest,
    make: () => new NotFoundException('no order'),
    bare: { status: 404 },
  },
  {
    name: 'tRPC',
    host: hosts.inTrpc,
    make: () => new TRPCError({ code: 'FORBIDDEN', message: 'no' }),
    bare: { status: 403, code: 'FORBIDDEN' },
    withWords: { message: 'our words: no' },
  },
  {
    name: 'GraphQL',
    host: hosts.inGraphql,
    make: () => new GraphQLError('no', { extensions: { code: 'FORBIDDEN' } }),
    bare: { extensions: { code: 'FORBIDDEN' } },
    withWords: { message: 'our words: no' },
  },
  {
    name: 'gRPC',
    host: hosts.inGrpc,
    make() {
      const metadata = new Metadata();
      metadata.set('reason', 'gone');
      return Object.assign(new Error('x'), {
        code: grpcStatus.NOT_FOUND,
        details: 'no order',
        metadata,
      });
    },
    bare: { code: 5, details: 'no order', reason: ['gone'] },
  },
  {
    name: "Temporal's failure",
    host: hosts.inTemporal,
    make: () => ApplicationFailure.nonRetryable('declined', 'Declined', { id: 1 }),
    bare: { type: 'Declined', nonRetryable: true, details: 1 },
  },
  {
    name: "Temporal's type of any error",
    host: hosts.inTemporal,
    make: () => new CardDeclined('x'),
    bare: { type: 'CardDeclined' },
  },
  {
    name: "p-retry's AbortError",
    host: hosts.inPRetry,
    make: () => new AbortError('card declined'),
    bare: { attempts: 1 },
  },
  {
    name: 'p-retry and a refused fetch',
    host: hosts.inPRetry,
    make: async () => rejection(fetch(`http://127.0.0.1:${await closedPort()}`)),
    bare: { attempts: 3 },
  },
  {
    name: 'p-retry and a bug',
    host: hosts.inPRetry,
    make: coded,
    bare: { attempts: 1 },
    withWords: { attempts: 3 },
  },
  {
    name: 'axios',
    host: (error) => ({
      known: axios.isAxiosError(error),
      status: error.response.status,
      has: 'response' in error,
    }),
    make: async () =>
      rejection(
        axios.get(await serve((_, response) => response.writeHead(400).end()), { proxy: false }),
      ),
    bare: { known: true, status: 400, has: true },
  },
  {
    name: 'plain pino',
    host: byPino(pino),
    make: coded,
    bare: { type: 'TypeError', code: 'E_CODE' },
  },
  { name: 'plain pino 8.17', host: byPino(pinoOldest), make: coded, bare: { code: 'E_CODE' } },
  { name: 'plain winston', host: byWinston(winston), make: coded, bare: { code: 'E_CODE' } },
  {
    name: 'plain winston 3.0',
    host: byWinston(winstonOldest),
    make: coded,
    bare: { code: 'E_CODE' },
  },
];

describe.each(ROWS)('$name', ({ host, make, bare, withWords }) => {
  test.each(Object.keys(WAYS).slice(1))('%s', async (way) => {
    const expected = await host(await make());
    expect(expected).toMatchObject(bare);
    const hasWords = way !== 'wrapped without words';
    expect(await host(await WAYS[way](await make()))).toEqual({
      ...expected,
      ...(hasWords && withWords),
    });
  });
});
