const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** The nth of a series in [0, 1) that spreads evenly, and falls in step with no period that rows may have. */
export function evenlySpread(n: number): number {
  return (n * GOLDEN_RATIO) % 1;
}
