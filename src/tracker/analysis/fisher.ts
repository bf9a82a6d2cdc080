/** The logarithms of the factorials so far. */
const logFactorials = [0];
const TABLE_SIZE = 65_536;

/**
 * Fisher's exact test, one-sided: the logarithm of the chance that at least `hits` of `size` have a
 * trait, if it were as common among them as among the `others`, of whom `otherHits` have it.
 */
export function logFisher(hits: number, size: number, otherHits: number, others: number): number {
  const allHits = hits + otherHits;
  const logChance = (count: number): number =>
    logChoose(size, count) + logChoose(others, allHits - count) - logChoose(size + others, allHits);
  // The terms are summed beside the largest so far, since each may be too small for a number.
  let sum = logChance(hits);
  for (let count = hits + 1; count <= Math.min(size, allHits); count++) {
    const term = logChance(count);
    sum = Math.max(sum, term) + Math.log1p(Math.exp(-Math.abs(sum - term)));
  }
  return sum;
}

function logChoose(all: number, chosen: number): number {
  return logFactorial(all) - logFactorial(chosen) - logFactorial(all - chosen);
}

/** Past the table, Stirling's series is exact to all the digits of a number. */
function logFactorial(number: number): number {
  if (number >= TABLE_SIZE)
    return (
      number * Math.log(number) - number + Math.log(2 * Math.PI * number) / 2 + 1 / (12 * number)
    );
  for (let next = logFactorials.length; next <= number; next++)
    logFactorials.push((logFactorials[next - 1] as number) + Math.log(next));
  return logFactorials[number] as number;
}
