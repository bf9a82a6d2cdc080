import { events, print } from './sdk.mjs';

if (process.argv[2] === 'frozen') {
  for (const target of [Error, Error.prototype, Object.prototype]) Object.freeze(target);
  Object.preventExtensions(globalThis);
}
if (process.argv[2] === 'no-stacks') {
  delete Error.captureStackTrace;
  Error.prepareStackTrace = () => {
    throw new Error('no stacks here');
  };
}
const { defineError, deserialize, is, recordAndWrap, serialize, withSpan } = await import(
  'otel-errors'
);

const Gone = defineError('GONE', { message: 'gone' });
const properties = { id: 1, toString: 2, constructor: 3 };
const [error] = withSpan('s', () => [
  recordAndWrap(new Gone(), 'load', { properties, caller: true }),
  recordAndWrap(42),
]);
print({
  messages: events().map(({ attributes }) => attributes['exception.message']),
  id: events()[0].attributes.id,
  revived: is(deserialize(serialize(error)), Gone),
});
