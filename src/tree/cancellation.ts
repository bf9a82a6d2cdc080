import { classNameOf, read } from '../base/values.js';

/** The errors by which libraries say that the caller itself stopped the work. */
const CANCELLATIONS: readonly { readonly of: string; readonly is: (error: unknown) => boolean }[] =
  [
    {
      of: 'the platform',
      // p-retry has an AbortError too, which carries the failure that must not be retried.
      is: (error) => read(error, 'name') === 'AbortError' && !read(error, 'originalError'),
    },
    { of: 'OpenAI, Anthropic', is: (error) => classNameOf(error) === 'APIUserAbortError' },
    {
      of: 'gRPC',
      is: (error) =>
        read(error, 'code') === 1 &&
        typeof read(error, 'details') === 'string' &&
        !!read(error, 'metadata'),
    },
  ];

/** Whether an error says that its work was cancelled. A timeout may be why. */
export function saysCancelled(error: unknown): boolean {
  return CANCELLATIONS.some(({ is }) => is(error));
}
