import { getOrAdd, total } from '../support/collections.js';
import { evenlySpread } from '../support/spread.js';
import type { Outcome, Prepared } from './engine.js';

export interface Entry extends Prepared {
  /** `batch` is how many rows shared the call. */
  settle(result: Outcome | Error, batch?: number): void;
}

export interface Batch {
  readonly entries: Entry[];
  /** How often these very rows have been sent. */
  readonly attempts: number;
}

/** One model's rows that are not under way: new ones by key, and batches that are to be sent again. */
export class WaitingRows {
  private readonly fresh = new Map<string, Entry[]>();
  private readonly again: Batch[] = [];
  private probed = 0;

  get isEmpty(): boolean {
    return this.fresh.size === 0 && this.again.length === 0;
  }

  add(entry: Entry): void {
    getOrAdd(this.fresh, entry.key, () => []).push(entry);
  }

  putBack(...batches: Batch[]): void {
    this.again.unshift(...batches);
  }

  /** The next batch. One of fewer than `size` rows is given only if `short`, or if it is full by bytes. */
  take(size: number, maxBytes: number, short: boolean): Batch | undefined {
    if (this.again.length > 0) return this.again.shift();
    for (const [key, entries] of this.fresh) {
      let [count, bytes] = [0, 0];
      while (count < Math.min(size, entries.length) && (bytes += entries[count]?.bytes ?? 0) <= maxBytes)
        count++;
      if (!short && count < size && count === entries.length) continue;
      if (count === entries.length) this.fresh.delete(key);
      return { entries: entries.splice(0, count), attempts: 0 };
    }
    return undefined;
  }

  /** One row, as far as can be from those taken before, because bad rows come in runs. */
  takeProbe(): Batch | undefined {
    const lists = this.again.filter(({ attempts }) => attempts === 0).map(({ entries }) => entries);
    for (const entries of this.fresh.values()) lists.push(entries);
    let place = Math.floor(evenlySpread(++this.probed) * total(lists.map(({ length }) => length)));
    const list = lists.find(({ length }) => (place -= length) < 0);
    if (!list) return this.again.shift();
    const [entry] = list.splice(place, 1) as [Entry];
    if (list.length === 0) {
      const index = this.again.findIndex(({ entries }) => entries === list);
      if (index >= 0) this.again.splice(index, 1);
      else this.fresh.delete(entry.key);
    }
    return { entries: [entry], attempts: 0 };
  }

  takeAll(): Entry[] {
    const all = [...this.again.splice(0).map(({ entries }) => entries), ...this.fresh.values()].flat();
    this.fresh.clear();
    return all;
  }
}
