import { createRequire } from 'node:module';
import * as esm from 'otel-errors';
import { events, print } from './sdk.mjs';

const cjs = createRequire(import.meta.url)('otel-errors');
const Gone = cjs.defineError('GONE', { message: 'gone' });
esm.configure({ redactKeys: ['iban'] });

let error;
try {
  esm.withSpan('outer', () =>
    cjs.withSpan('inner', () => {
      throw cjs.recordAndWrap(new Gone({ iban: 'DE89' }), 'load');
    }),
  );
} catch (thrown) {
  error = esm.wrap(thrown, 'top');
}
print({
  distinct: esm.wrap !== cjs.wrap,
  events: events().map(({ attributes }) => attributes.iban),
  code: error.code,
  properties: cjs.propertiesOf(error),
  instances: [
    error instanceof cjs.ErrorWithContext,
    cjs.newPanicError(1) instanceof esm.PanicError,
  ],
  revived: esm.is(esm.deserialize(cjs.serialize(error)), Gone),
});
