import type { SqlDialect } from '../../ports/sql-engine.js';
import type { Cell, ColumnType } from '../../values/types.js';

/** What a bucket remembers of its events. It is stored online, so its layout is part of that format. */
export type Partial = readonly unknown[];

/** One value that SQL accumulates. It is null for an event that does not count. */
export interface Measure {
  readonly perEvent: string;
  readonly mergeBy: 'sum' | 'min' | 'max';
}

/** An aggregation whose partial is a few cells that SQL can sum or compare. */
export interface SqlAggregator {
  readonly partialTypes: readonly ColumnType[];
  measures(value: string, time: string, dialect: SqlDialect): Measure[];
  /** The partial's components from the merged measures. The first is null if no event counted. */
  partial(measures: readonly string[]): string[];
  finalise(partial: readonly string[], at: string): string;
}

/** Merges partials. The order of adding cannot matter, which is why arrival and batching cannot. */
export interface Fold {
  add(partial: Partial): void;
  /** Asked only after something was added. */
  partial(): Partial;
  /** The feature's value when read at `at`. More may be added afterwards. */
  finalise(at: number): Cell;
}

export interface Aggregator {
  /** The partial of one event. `value` is not null. */
  prepare(value: Cell, time: number): Partial;
  fold(): Fold;
  /** What of `older` can still change a result in a window that has `newer` too; undefined if nothing can. */
  readonly without?: (older: Partial, newer: Partial) => Partial | undefined;
  /** Without it, SQL only gathers each key's events, and datasets sweep them with the code above. */
  readonly sql?: SqlAggregator;
}

/** The fold of partials that are small enough to be merged two at a time. */
export function pairwise<P extends Partial>(
  merge: (a: P, b: P) => P,
  finalise: (partial: P, at: number) => Cell,
  ofNothing: Cell = null,
): () => Fold {
  return () => new PairwiseFold(merge, finalise, ofNothing);
}

class PairwiseFold<P extends Partial> implements Fold {
  private merged: P | undefined;

  constructor(
    private readonly merge: (a: P, b: P) => P,
    private readonly finish: (partial: P, at: number) => Cell,
    private readonly ofNothing: Cell,
  ) {}

  add(partial: Partial): void {
    this.merged = this.merged ? this.merge(this.merged, partial as P) : (partial as P);
  }

  partial(): P {
    return this.merged as P;
  }

  finalise(at: number): Cell {
    return this.merged ? this.finish(this.merged, at) : this.ofNothing;
  }
}
