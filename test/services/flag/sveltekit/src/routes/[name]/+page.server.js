import { error } from '@sveltejs/kit';

export function load({ params }) {
  if (params.name === 'bug')
    throw new TypeError('no tax rate for CHF', { cause: new Error('the table is empty') });
  if (params.name === 'missing') error(404, 'no such order');
}
