// When many alike things have happened, in as much detail as the tallies keep: for each step of the window, how many,
// the first, the last and their sum.

type ByStep = [steps: unknown[], values: (number | string)[]];

/** Some times, as the aggregate of `timesOf` gives them. */
export type Times = [counts: ByStep, firsts: ByStep, lasts: ByStep, sums: ByStep];

/** The aggregate. It takes the parameters `from` and `step`, and counts from the former, so that the sum stays small. */
export function timesOf(time: string): string {
  const [since, step] = [
    `[${time} - {from:Int64}]`,
    `[toInt32(floor((${time} - {from:Int64}) / {step:Float64}))]`,
  ];
  return `(sumMap(${step}, [toUInt64(1)]), minMap(${step}, ${since}), maxMap(${step}, ${since}), sumMap(${step}, ${since}))`;
}

/** Gives a few times, each with how many it stands for. Their first, last, sum and steps are those of all. */
export function forEachTime(
  [counts, firsts, lasts, sums]: Times,
  from: number,
  take: (time: number, weight: number) => void,
): void {
  // A map leaves out a step whose sum is zero.
  const [firstOf, lastOf, sumOf] = [firsts, lasts, sums].map(
    ([steps, values]) => new Map(steps.map((step, at) => [step, Number(values[at])])),
  );
  counts[0].forEach((step, at) => {
    const [count, first = 0, last = 0, sum = 0] = [
      Number(counts[1][at]),
      firstOf?.get(step),
      lastOf?.get(step),
      sumOf?.get(step),
    ];
    take(from + last, 1);
    if (count > 1) take(from + first, 1);
    if (count > 2) take(from + (sum - first - last) / (count - 2), count - 2);
  });
}
