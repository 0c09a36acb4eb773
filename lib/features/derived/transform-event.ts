import {
  declaredSchema,
  ID_COLUMN,
  TIME_COLUMN,
  type Transformation,
} from '../../definitions/derived-sources.js';
import type { StreamSource } from '../../definitions/sources.js';
import type { CellRow } from '../../values/types.js';
import { checkedTransform } from '../user-code.js';

/** The one place where a `streamTransform` runs. Gives undefined for a dropped event, and throws a RowError. */
export function eventTransformer(
  derived: StreamSource,
  { source, transform }: Transformation,
): (event: CellRow) => CellRow | undefined {
  const shapes = { from: declaredSchema(source), to: declaredSchema(derived) };
  const run = checkedTransform(`the transform of "${derived.name}"`, transform, shapes);
  return (event) => {
    const time = event[source.timestamp] as number;
    const row = run(event, time);
    if (!row) return undefined;
    row[TIME_COLUMN] = time;
    if (source.id !== undefined) row[ID_COLUMN] = event[source.id] ?? null;
    return row;
  };
}
