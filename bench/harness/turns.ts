import type { Measured } from './case.js';

/** For work of a few seconds, which varies by a tenth from run to run. */
export const SHORT_ROUNDS = 5;

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}

/** Each contender's median. They take turns, so that a busy spell of the machine falls on all alike. */
export async function takeTurns<Name extends string>(
  rounds: number,
  contenders: Readonly<Record<Name, (round: number) => Promise<Measured>>>,
): Promise<Record<Name, Measured>> {
  const names = Object.keys(contenders) as Name[];
  const runs = names.map((): Measured[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, name] of names.entries()) runs[index]?.push(await contenders[name](round));
  }
  const medians = runs.map((own, index) => {
    const of = (field: keyof Measured): number | undefined =>
      own[0]?.[field] === undefined ? undefined : median(own.map((run) => run[field] as number));
    return [
      names[index],
      { seconds: of('seconds'), cpuSeconds: of('cpuSeconds'), peakMegabytes: of('peakMegabytes') },
    ];
  });
  return Object.fromEntries(medians) as Record<Name, Measured>;
}
