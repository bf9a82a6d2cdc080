/** A share from 0 to 1. Rounding never makes it none or all. */
export function percentText(share: number): string {
  if (share > 0 && share < 0.0001) return '<0.01%';
  if (share > 0.999 && share < 1) return '>99.9%';
  const percent = Math.min(100, share * 100);
  return `${Number(percent.toPrecision(percent < 10 ? 2 : 3))}%`;
}
