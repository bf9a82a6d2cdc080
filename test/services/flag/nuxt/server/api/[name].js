import { createError, defineEventHandler } from 'h3';

export default defineEventHandler(({ context: { params } }) => {
  const cause = new Error('the table is empty');
  if (params.name === 'bug')
    throw createError({ statusCode: 500, message: 'no tax rate for CHF', cause });
  if (params.name === 'plain') throw new TypeError('no tax rate for CHF', { cause });
  if (params.name === 'missing') throw createError({ statusCode: 404, message: 'no such order' });
  return 'fine';
});
