// One random program, run on the stock SDK, with our calls alone, and with the processor.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  compareWithStock,
  expectPromisesOfTheProcessor,
  failuresIn,
  isShort,
  parentIn,
  pictureOf,
  SEEDED,
  useOracle,
} from '../../support/oracle/expectations.js';
import { allOf, ourRequests, program, requests, without } from '../../support/oracle/programs.js';
import { run } from '../../support/oracle/run.js';
import { eventsOf } from '../../support/tracing.js';

useOracle();

test('every difference from stock is a listed one', async () => {
  await fc.assert(
    fc.asyncProperty(program, (plan) => compareWithStock(plan, 'processor')),
    SEEDED,
  );
});

test('our own records give the same events with the processor and without', async () => {
  // Each span ends, and is ours or records what passes it, so that we know its parent as the processor does.
  const seesAll = ({ runs, onError }) => runs === 'in turn' && /^(rethrows|wraps)/.test(onError);
  const asOurs = (each) => ({
    ...each,
    by: /^record/.test(each.by) && !seesAll(each) ? 'withSpan' : each.by,
    children: each.children.map(asOurs),
  });
  const carriersOf = ({ spans }) =>
    spans
      .flatMap((span) => {
        const { name } = isShort(span) ? parentIn(spans, span) : span;
        return eventsOf(span).map((event) => `${name} ${failuresIn(event)}`);
      })
      .sort();
  await fc.assert(
    fc.asyncProperty(ourRequests, async (given) => {
      const known = given.map((each) =>
        without(['neverEnds', 'isRecordOnly', 'isLayer', 'knowsOnlyIds'], each),
      );
      const plan = { requests: known.map(asOurs), overlap: true, spanLimits: {}, options: {} };
      expect(carriersOf(await run(plan, 'processor'))).toEqual(
        carriersOf(await run(plan, 'alone')),
      );
    }),
    SEEDED,
  );
});

test('two processors export what one does', async () => {
  const layouts = fc.constantFrom('one behind another', 'side by side');
  await fc.assert(
    fc.asyncProperty(program, layouts, async (plan, layout) => {
      const two = await run(plan, layout);
      expect(pictureOf(two)).toEqual(pictureOf(await run(plan, 'processor')));
      expectPromisesOfTheProcessor(two, plan);
    }),
    SEEDED,
  );
});

test('a failed request that is kept looks as it would if it were sampled', async () => {
  // A buffered span can still take a record after its end, where a sampled one needs a short span.
  const plain = (each) => without(['isRecordOnly', 'endsBeforeRecord'], each);
  const options = { keepFailedTraces: true, maxTracesPerSecond: 1000 };
  await fc.assert(
    fc.asyncProperty(requests, async ([request]) => {
      const plan = { requests: [plain(request)], spanLimits: {}, options };
      const [sampled, kept] = [await run(plan, 'processor'), await run(plan, 'unsampled')];
      const isHandled = allOf(plan.requests).some(({ by }) => by === 'record, handled');
      const hasFailed = sampled.events.length > 0 && !isHandled;
      if (hasFailed || kept.spans.length > 0) expect(pictureOf(kept)).toEqual(pictureOf(sampled));
    }),
    SEEDED,
  );
});
