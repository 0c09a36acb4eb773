import type { BatchFeatureSet } from '../definitions/batch-sets.js';
import { toStored } from '../dialect/typed-views.js';
import { layoutOf, storedNames, storedSchema } from '../features/batch-store/layout.js';
import { identifier, list } from '../features/sql/text.js';
import { MAX_PARTS } from '../ports/sql-engine.js';
import { type Output, placingSql } from './output-rows.js';

const ROWS_PER_PART = 250_000;

/** The output's columns under their stored names, and the SELECT that makes stored rows of a `body` that has them. */
export function outputSql(
  set: BatchFeatureSet,
  output: Output,
): { picked: string; stored: (body: string) => string } {
  const layout = layoutOf(set);
  const { timestamp, arrival } = output.recipe;
  const names = new Map([...storedNames(layout), ['t', timestamp], ['arrived', arrival]]);
  const columns = Object.entries(storedSchema(layout));
  const given = columns.flatMap(([column, type]) => {
    const name = names.get(column);
    return name === undefined ? [] : { name, column, type };
  });
  const cells = list(
    given.map(({ column, type }) => `${toStored(column, type)} AS ${column}`),
    timestamp === undefined ? 'run AS t' : [],
    arrival === undefined ? 'CAST(NULL AS bigint) AS arrived' : [],
    'run',
  );
  const { position, lasts } = placingSql(set, output);
  const all = list(
    columns.map(([column]) => (column === 'pos' ? `${position} AS pos` : column)),
    `(row_number() OVER () / ${ROWS_PER_PART}) % ${MAX_PARTS} AS part`,
  );
  return {
    picked: list(given.map(({ name, column }) => `${identifier(name)} AS ${column}`)),
    stored: (body) =>
      `SELECT ${all} FROM (SELECT ${cells} FROM (${body}) AS "_mr_all") AS "_mr_cells" WHERE ${lasts}`,
  };
}
