// The recipes of docs/setup.md: a failure has one event, and no answer changes.
import { buildSchema, GraphQLError, graphql } from 'graphql';
import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import createError from 'http-errors';
import Koa from 'koa';
import { expect, test } from 'vitest';
import * as forGraphql from '../../examples/recipes/graphql.js';
import * as forHono from '../../examples/recipes/hono.js';
import * as forKoa from '../../examples/recipes/koa.js';
import { raise, serve } from '../support/helpers.js';
import { events } from '../support/tracing.js';

const passOn = (_, next) => next();
const answers = {
  async Koa(error, usesRecipe) {
    const app = new Koa().use(usesRecipe ? forKoa.recordFailures : passOn).use(() => raise(error));
    const response = await fetch(await serve(app.on('error', () => {}).callback()));
    return [response.status, await response.text()];
  },
  async Hono(error, usesRecipe) {
    const app = new Hono()
      .use(usesRecipe ? forHono.recordFailures : passOn)
      .get('/', () => raise(error));
    return (await app.onError((thrown, c) => c.text('', thrown.status ?? 500)).request('/')).status;
  },
  async GraphQL(error, usesRecipe) {
    const result = await graphql({
      schema: buildSchema('type Query { a: Int }'),
      source: '{ a }',
      rootValue: { a: () => raise(error) },
    });
    return JSON.stringify(usesRecipe ? forGraphql.recordFailures(result) : result);
  },
};

test.each([
  ['Koa', () => createError(404)],
  ['Hono', () => new HTTPException(401)],
  ['GraphQL', () => new GraphQLError('no')],
])('%s', async (name, clientError) => {
  for (const make of [clientError, () => new Error('down')])
    expect(await answers[name](make(), true)).toEqual(await answers[name](make(), false));
  expect(events().map(({ attributes }) => attributes['exception.message'])).toEqual(['down']);
});
