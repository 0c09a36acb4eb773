import { type Token, Tokens } from '../dialect/syntax/tokens.js';
import { reportingFaults } from '../dialect/sql-error.js';

/** With any of these, a run's answer may depend on rows in ways that one added column cannot keep apart. */
const ENTANGLING = new Set(
  `over limit offset fetch union intersect except right full natural rollup cube grouping tablesample lateral
  values table window match_recognize with`.split(/\s+/),
);

const AGGREGATE =
  /^(count|count_if|sum|avg|min|max|min_by|max_by|any_value|arbitrary|every|checksum|listagg|histogram|corr|kurtosis|skewness|variance|merge|geometric_mean|numeric_histogram|map_union|\w+_agg|(approx|bool|covar|regr|stddev|var)(_\w+)?)$/;

interface Bounds {
  readonly from: string;
  readonly to: string;
}

/** A plain SELECT, grouped or not, that can answer for many runs at once. */
export interface SqlShape {
  /** Each output row comes from one row of the source, whichever run reads it. */
  readonly isRowWise: boolean;
  /** For a source whose rows come once per run, with `_mr_at`, `_mr_from` and `_mr_to`. Adds `_mr_run`. */
  readonly perRun: string;
}

function tokensOf(sql: string): Token[] {
  return reportingFaults(sql, () => {
    const cursor = new Tokens(sql, Infinity);
    const tokens: Token[] = [];
    while (cursor.peek().kind !== 'end') tokens.push(cursor.next());
    return tokens;
  });
}

/** Puts expressions in place of `:from` and `:to`, outside strings and comments. */
export function withBounds(sql: string, bounds: Bounds): string {
  return tokensOf(sql).reduceRight((text, { kind, text: symbol, at, end }, index, tokens) => {
    const next = tokens[index + 1];
    if (kind !== 'symbol' || symbol !== ':' || next?.at !== end || next.kind !== 'word') return text;
    if (next.text !== 'from' && next.text !== 'to') return text;
    return `${text.slice(0, at)}${bounds[next.text]}${text.slice(next.end)}`;
  }, sql);
}

/** Undefined unless the statement is certainly of that shape, with `driver` as the first table it reads. */
export function shapeOfSql(original: string, driver: string): SqlShape | undefined {
  const sql = withBounds(original, { from: '"_mr_from"', to: '"_mr_to"' });
  const tokens = tokensOf(sql).filter(({ kind, text }) => kind !== 'symbol' || text !== ';');
  const is = (index: number, text: string): boolean =>
    tokens[index]?.text === text && ['word', 'symbol'].includes(tokens[index].kind);
  let depth = 0;
  const depths = tokens.map((_token, index) => (depth += Number(is(index, '(')) - Number(is(index, ')'))));
  const clause = (word: string): number =>
    tokens.findIndex((_token, at) => depths[at] === 0 && is(at, word) && !is(at - 1, 'distinct'));
  const names = ({ kind, text }: Token, at: number): boolean =>
    kind !== 'string' && text === driver && !is(at + 1, '.');

  const [from, group, having, order] = [clause('from'), clause('group'), clause('having'), clause('order')];
  const alias = is(from + 2, 'as') ? from + 3 : from + 2;
  const isPlain =
    is(0, 'select') &&
    tokens.every(
      ({ kind, text }, at) => kind !== 'word' || !(ENTANGLING.has(text) || (text === 'select' && at > 0)),
    ) &&
    from > 0 &&
    tokens.findIndex(names) === from + 1 &&
    tokens.findLastIndex(names) === from + 1 &&
    (is(alias, 'where') || !is(alias + 1, '('));
  const aggregates = having > 0 || tokens.some(({ text }, at) => is(at + 1, '(') && AGGREGATE.test(text));
  if (!isPlain || (aggregates && group < 0)) return undefined;

  // Without a LIMIT, the order of the output means nothing.
  const end = tokens[order > 0 ? order - 1 : tokens.length - 1]!.end;
  const [itemsEnd, groupEnd] = [tokens[from - 1]!.end, having > 0 ? tokens[having - 1]!.end : end];
  const grouping = group > 0 ? ', "_mr_at", "_mr_from", "_mr_to"' : '';
  return {
    isRowWise: group < 0 && !is(1, 'distinct') && sql === original,
    perRun: `${sql.slice(0, itemsEnd)}, "_mr_at" AS "_mr_run"${sql.slice(itemsEnd, groupEnd)}${grouping}${sql.slice(groupEnd, end)}`,
  };
}
