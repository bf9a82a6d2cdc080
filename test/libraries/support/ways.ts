import { recordAndWrap, WaitGroup, wrap } from 'otel-errors';
import { plainSpan } from '../../support/tracing.js';

/** The ways in which an error may reach a library. All but the first must end as the first does. */
export const WAYS = {
  bare: async (error) => error,
  'wrapped without words': async (error) => wrap(error, { hint: 'h' }),
  'wrapped with words': async (error) => plainSpan('work', () => recordAndWrap(error, 'our words')),
  'out of a WaitGroup': (error) => {
    const group = new WaitGroup();
    group.go('our words', () => Promise.reject(error));
    return group.wait();
  },
};
