import type { Model } from '../../definitions/models.js';
import { monitoringOf } from '../../definitions/monitoring.js';
import { durationMs } from '../../definitions/windows.js';
import type { StorePorts } from '../../ports/index.js';
import { total } from '../../support/collections.js';
import { floorTo, HOUR, iso } from '../../support/time.js';
import { readManifest, servingVersion } from '../model-registry.js';
import { binLabels } from './reference.js';
import { readServedCounts } from './served-counts.js';

export type InputDrift = {
  readonly name: string;
  /** Null with too few rows. */
  readonly score: number | null;
  readonly drifted: boolean;
  /** Shares of each side's rows. Bins that neither has a row in are left out. */
  readonly bins: { readonly label: string; readonly training: number; readonly served: number }[];
};

export type DriftReport = {
  readonly model: string;
  readonly version: number;
  readonly from: string;
  readonly to: string;
  /** How many served rows were compared. */
  readonly rows: number;
  readonly minRows: number;
  readonly threshold: number;
  readonly status: 'ok' | 'drifted' | 'too-few-rows';
  /** The greatest of the inputs'. */
  readonly score: number | null;
  readonly inputs: InputDrift[];
};

/**
 * The population stability index of two samples' counts, less what chance alone would give, which for k bins
 * is (k - 1)(1/n + 1/m). Each bin is given half a row, so that an empty one has a logarithm.
 */
export function stabilityIndex(training: readonly number[], served: readonly number[]): number {
  const bins = training.map((count, bin) => [count, served[bin] ?? 0] as const).filter(([a, b]) => a + b > 0);
  const [n, m] = [total(training) + bins.length / 2, total(served) + bins.length / 2];
  const terms = bins.map(([a, b]) => {
    const [p, q] = [(a + 0.5) / n, (b + 0.5) / m];
    return (q - p) * Math.log(q / p);
  });
  return Math.max(0, total(terms) - (bins.length - 1) * (1 / n + 1 / m));
}

/** Compares what the serving version was lately given with what it learned from. Null if none serves. */
export async function measureDrift(
  { items, objects, clock }: Pick<StorePorts, 'items' | 'objects' | 'clock'>,
  model: Model,
): Promise<DriftReport | null> {
  const serving = await servingVersion(items, model.name);
  if (!serving) return null;
  const manifest = await readManifest(objects, serving.key);
  const { reference = [] } = manifest;
  const { threshold, minRows, window, ignore } = monitoringOf(model).drift;
  const to = clock.now();
  const from = floorTo(to - durationMs(window), HOUR);
  const { rows, counts } = await readServedCounts(objects, manifest, reference, { from, to });

  const inputs = reference.flatMap((input, index): InputDrift[] => {
    if (ignore.includes(input.name)) return [];
    const [served = [], trained] = [counts[index], total(input.counts)];
    const score = rows < minRows ? null : stabilityIndex(input.counts, served);
    const bins = binLabels(input)
      .map((label, bin) => ({
        label,
        training: input.counts[bin]! / trained,
        served: served[bin]! / (rows || 1),
      }))
      .filter((bin) => bin.training + bin.served > 0);
    return [{ name: input.name, score, drifted: (score ?? 0) > threshold, bins }];
  });
  const score = rows < minRows ? null : Math.max(0, ...inputs.map((input) => input.score ?? 0));
  return {
    model: model.name,
    version: manifest.version,
    from: iso(from),
    to: iso(to),
    rows,
    minRows,
    threshold,
    status: score === null ? 'too-few-rows' : score > threshold ? 'drifted' : 'ok',
    score,
    inputs,
  };
}
