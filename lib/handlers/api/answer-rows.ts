import { rowInspector } from '../../ensembles/rows.js';
import type { CellRow, Schema } from '../../values/types.js';
import { type Failure, rowFailure } from './protocol.js';

/** Types each row, hands the good ones on together, and puts every answer or error in its row's place. */
export function rowAnswerer<Result extends object>(
  schema: Schema,
  required: readonly string[],
  answer: (rows: CellRow[]) => Promise<(Result | Failure)[]>,
): (rows: readonly unknown[]) => Promise<(Result | Failure)[]> {
  const inspect = rowInspector(schema, required);
  return async (rows) => {
    const checked = rows.map(inspect);
    const answers = await answer(checked.filter((row) => typeof row !== 'string'));
    let next = 0;
    return checked.map((row, index) => {
      const result = typeof row === 'string' ? { error: row } : (answers[next++] as Result | Failure);
      return 'error' in result ? rowFailure(index, result.error) : result;
    });
  };
}
