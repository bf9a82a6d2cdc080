// Compiled, never run, against the built declarations.
import { type Context, ROOT_CONTEXT } from '@opentelemetry/api';
import {
  as,
  batch,
  Collector,
  contextFrom,
  defineError,
  type ErrorWithContext,
  join,
  newPanicError,
  type PanicError,
  record,
  recordAndWrap,
  WaitGroup,
  withCause,
  withHint,
  withProperties,
  withSpan,
  wrap,
} from 'otel-errors';
import { expectTypeOf } from 'vitest';

declare const known: TypeError;
declare const maybe: Error | undefined;
declare const thrown: unknown;

expectTypeOf(wrap(known)).toEqualTypeOf<ErrorWithContext>();
expectTypeOf(wrap(known, { hint: 'h' })).toEqualTypeOf<ErrorWithContext>();
expectTypeOf(wrap(maybe, 'm')).toEqualTypeOf<ErrorWithContext | undefined>();
expectTypeOf(wrap(thrown)).toEqualTypeOf<ErrorWithContext | undefined>();
expectTypeOf(wrap(null)).toEqualTypeOf<undefined>();
expectTypeOf(withHint(known, 'h')).toEqualTypeOf<ErrorWithContext>();
expectTypeOf(withProperties(known, {})).toEqualTypeOf<Error>();
expectTypeOf(withCause(known, thrown)).toEqualTypeOf<Error>();
expectTypeOf(withCause(thrown, known)).toEqualTypeOf<Error>();
expectTypeOf(withCause(thrown, maybe)).toEqualTypeOf<Error | undefined>();
expectTypeOf(join(known, thrown)).toEqualTypeOf<AggregateError>();
expectTypeOf(join(maybe)).toEqualTypeOf<AggregateError | undefined>();
expectTypeOf(newPanicError(1)).toEqualTypeOf<PanicError>();
expectTypeOf(recordAndWrap(thrown)).toEqualTypeOf<ErrorWithContext>();
expectTypeOf(record(known)).toEqualTypeOf<TypeError>();
expectTypeOf(contextFrom(thrown, ROOT_CONTEXT)).toEqualTypeOf<Context>();
expectTypeOf(as(thrown, RangeError)).toEqualTypeOf<RangeError | undefined>();
// @ts-expect-error Values go in `properties`.
wrap(known, { orderId: 1 });

interface Order {
  id: string;
}
declare const order: Order;
recordAndWrap(thrown, { properties: order });

const OutOfStock = defineError('OUT_OF_STOCK', { message: ({ sku }: { sku: string }) => sku });
const Plain = defineError('PLAIN', { message: 'plain' });
class Locked extends defineError<{ until: Date }>('LOCKED', { message: 'locked' }) {}
expectTypeOf(as(thrown, OutOfStock)?.properties.sku).toEqualTypeOf<string | undefined>();
expectTypeOf(new OutOfStock({ sku: 'a' }).code).toEqualTypeOf<'OUT_OF_STOCK'>();
expectTypeOf(new Plain()).toExtend<ErrorWithContext>();
expectTypeOf(new Locked({ until: new Date() }).properties.until).toEqualTypeOf<Date>();
if (thrown instanceof OutOfStock) expectTypeOf(thrown.properties.sku).toEqualTypeOf<string>();
// @ts-expect-error The properties are required.
new OutOfStock();
// @ts-expect-error And typed.
new OutOfStock({ sku: 1 });

expectTypeOf(withSpan('s', () => 1)).toEqualTypeOf<number>();
expectTypeOf(withSpan('s', {}, async () => 'a')).toEqualTypeOf<Promise<string>>();

class ParseError extends Error {}
const collector = new Collector();
expectTypeOf(collector.try('a', () => 1)).toEqualTypeOf<number | undefined>();
expectTypeOf(collector.try('a', (): string | ParseError => '')).toEqualTypeOf<string | undefined>();
expectTypeOf(collector.mustTry('a', async () => 1)).toEqualTypeOf<Promise<number | undefined>>();
expectTypeOf(collector.tryAll(() => 1)).toEqualTypeOf<AggregateError | undefined>();
expectTypeOf(collector.mustTryAll({ a: () => 1, b: async () => 2 })).toEqualTypeOf<
  Promise<AggregateError | undefined>
>();

// A value that merely has the fields of an Error is still a result.
declare const note: { name: string; message: string; id: number };
expectTypeOf(collector.try('a', () => note)?.id).toEqualTypeOf<number | undefined>();

new WaitGroup().go('a', ({ signal }) => expectTypeOf(signal).toEqualTypeOf<AbortSignal>());
expectTypeOf(new WaitGroup().wait()).toEqualTypeOf<Promise<Error | undefined>>();

const result = await batch('b', new Set(['a']), async (item) => item.length);
expectTypeOf(result.results).toEqualTypeOf<(number | undefined)[]>();
expectTypeOf(result.failures[0]?.item).toEqualTypeOf<string>();

// A skipped function gives no promise unless it is declared `async`, which no type tells.
// @ts-expect-error So `.then` would fail.
collector.try('a', () => Promise.resolve(1)).then(() => {});
expectTypeOf(await collector.try('a', async () => 1)).toEqualTypeOf<number | undefined>();
expectTypeOf(record(known, 'words', { handled: true })).toEqualTypeOf<TypeError>();
