import type { Scoring } from '../../definitions/ensembles.js';
import { positionOf } from '../../features/log/positions.js';
import { chunk } from '../../support/collections.js';
import { counted } from '../../support/wording.js';
import type { CellRow } from '../../values/types.js';
import type { EnsemblePorts } from '../engine.js';
import { EVENT_COLUMN, foldersOf } from './layout.js';
import { chunkRows, scoreRows } from './score-rows.js';

/** Scores decoded events of one shard. A model's failure is a dead letter; only the stores' fails the batch. */
export async function scoreEvents(
  ports: EnsemblePorts,
  scoring: Scoring,
  events: readonly CellRow[],
): Promise<void> {
  const { source } = scoring;
  const id = source.kind === 'stream-source' ? source.id : undefined;
  const positionText = (event: CellRow): string => `${positionOf(event).shard}_${positionOf(event).sequence}`;
  const marked = events.map((event) => ({
    ...event,
    [EVENT_COLUMN]: id === undefined ? positionText(event) : String(event[id]),
  }));

  for (const rows of chunk(marked, chunkRows(scoring))) {
    const first = rows[0] as CellRow;
    const folders = foldersOf(scoring);
    const { problems } = await scoreRows(ports, scoring, {
      rows,
      folders,
      placeOf: (index) => `event ${rows[index]?.[EVENT_COLUMN]}`,
      name: `${String(positionOf(first).arrived).padStart(13, '0')}_${positionText(first)}_${rows.length}`,
    });
    if (problems.count === 0) continue;
    ports.telemetry.log(
      'warn',
      `"${scoring.name}" could not score ${counted(problems.count, 'event')}. Failures are kept in ` +
        `${ports.objects.locate(folders.failures)}. The first: ${problems.examples[0]}`,
    );
  }
}
