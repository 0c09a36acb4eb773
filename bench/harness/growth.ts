import type { Figure, Outcome } from './case.js';
import type { Finished } from './processes.js';

/** Half as much again as linear. */
const MOST_GROWTH = 15;
/** A query's limit on the laptop, and room for the rest. */
const MOST_MEGABYTES = 2000;

/** What a job costs at its usual size and at ten times that. */
export type Sizes = readonly [usual: Finished, tenfold: Finished];

export function growthOf(jobs: Readonly<Record<string, Sizes>>): Outcome {
  const named = Object.entries(jobs);
  return {
    timings: Object.fromEntries(
      named.flatMap(([job, [usual, tenfold]]) => [
        [job, usual],
        [`${job}, tenfold`, tenfold],
      ]),
    ),
    figures: named.flatMap(([job, [usual, tenfold]]): Figure[] => [
      { label: `${job}: time grows`, value: tenfold.seconds / usual.seconds, unit: '×', atMost: MOST_GROWTH },
      { label: `${job}: CPU time grows`, value: tenfold.cpuSeconds / usual.cpuSeconds, unit: '×' },
      {
        label: `${job}: tenfold peak memory`,
        value: tenfold.peakMegabytes,
        unit: 'MB',
        atMost: MOST_MEGABYTES,
      },
    ]),
  };
}
