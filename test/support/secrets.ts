// Secrets are made up at run time, so that the repository holds nothing that a secret scanner would stop.
import fc from 'fast-check';

const [LOWER, UPPER, DIGITS] = [
  'abcdefghijkmnpqrstuvwxyz',
  'ABCDEFGHJKLMNPQRSTUVWXYZ',
  '0123456789',
];
const ALPHABETS = { a: LOWER + UPPER + DIGITS, U: UPPER + DIGITS, h: `abcdef${DIGITS}`, d: DIGITS };

/** An example with random characters in place of each `{a9}` and its like. */
export function filled(example, seed) {
  return example.replace(/\{([aUhd])(\d+)\}/g, (_, alphabet, length, at) => {
    const unit = fc.constantFrom(...ALPHABETS[alphabet]);
    const text = fc.string({ unit, minLength: +length, maxLength: +length });
    return fc.sample(fc.noBias(text), { seed: seed + at, numRuns: 1 })[0];
  });
}
