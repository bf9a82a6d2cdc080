// Random texts and documents that are made of the rules' own examples, whole and in pieces.
import fc from 'fast-check';
import { KEY_EXAMPLES, TEXT_EXAMPLES } from '../unit/redact/secret-examples.js';
import { filled } from './secrets.js';

const pick = fc.constantFrom;
const examples = Object.values(TEXT_EXAMPLES)
  .flatMap(({ hides, keeps }) => [...hides, ...keeps])
  .flatMap((example) => [1, 2].map((seed) => filled(example, seed).replace(/\|\|[^»]*|[«»]/g, '')));
const keys = Object.values(KEY_EXAMPLES).flatMap(({ hides, keeps }) => [...hides, ...keeps]);
const piece = fc
  .tuple(pick(...examples), fc.nat(60), fc.nat(80))
  .map(([text, at, length]) => text.slice(at, at + length));

/** Each run of `npm run fuzz` has another seed, and goes on until its time is up. */
export const seeded = (numRuns) =>
  process.env.FUZZ_SECONDS
    ? { numRuns: Infinity, interruptAfterTimeLimit: process.env.FUZZ_SECONDS * 1000 }
    : { seed: 20261224, numRuns };

export const anyText = fc
  .array(
    fc.oneof(
      pick(...examples),
      piece,
      pick(...keys),
      pick(...' =:"\'\\{}[],\n%@-'),
      fc.string({ maxLength: 6 }),
    ),
    { maxLength: 6, size: 'max' },
  )
  .map((parts) => parts.join(''));

export const anyKey = fc.oneof(pick(...keys), pick('a', 'id', 'note', 'items'), anyText);

/** Any JSON value with these keys and leaves. */
export const jsonOf = (key, leaf) =>
  fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      leaf,
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(key, tie('value'), { maxKeys: 4, noNullPrototype: true }),
    ),
  })).value;

export const anyLeaf = fc.oneof(
  anyText,
  pick(null, true, false, 0, 9, -1.5, 123456, 4242424242424242, 1e21),
);
