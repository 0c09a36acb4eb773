import { Button, NativeSelect, TextInput } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { CartesianGrid, Line, LineChart, Tooltip, XAxis, YAxis } from 'recharts';
import { DAY, HOUR } from '../../../support/time.js';
import { isNumeric } from '../../../values/types.js';
import type { Entry } from '../../catalog.js';
import type { SetProfile, TimedRows } from '../../set-values.js';
import { number, text, time } from '../format.js';
import { AXIS, GRID, TOOLTIP } from '../parts/chart-style.js';
import { DataTable } from '../parts/data-table.js';
import { Card } from '../parts/page.js';
import { Empty, Loaded } from '../parts/states.js';
import { Value } from '../parts/values.js';
import { COSTLY, useAnswer } from '../server.js';

const SPANS = { 1: '1 day', 7: '7 days', 28: '4 weeks', 168: '24 weeks' };

export function KeyHistory({ entry, profile }: { entry: Entry; profile: SetProfile }): ReactNode {
  const { name, kind, columns } = entry;
  const [newest] = profile.rows;
  const [draft, setDraft] = useState(() =>
    Object.fromEntries(entry.key.map((column) => [column, text(newest?.[column])])),
  );
  const [key, setKey] = useState(draft);
  const [days, setDays] = useState(kind === 'stream-set' ? 7 : 28);
  const [chosen, setFeature] = useState('');
  const feature = Object.hasOwn(columns, chosen) ? chosen : Object.keys(columns)[0]!;
  const answer = useAnswer('history', { name, key, days, until: newest?.[profile.time] as string }, COSTLY);

  const controls = (
    <form
      className="row wrap"
      onSubmit={(event) => {
        event.preventDefault();
        setKey(draft);
      }}
    >
      {entry.key.map((column) => (
        <TextInput
          key={column}
          size="xs"
          w={130}
          aria-label={column}
          placeholder={column}
          value={draft[column] ?? ''}
          onChange={({ target }) => setDraft({ ...draft, [column]: target.value })}
        />
      ))}
      <Button type="submit">Show</Button>
      <NativeSelect
        size="xs"
        aria-label="Feature"
        data={Object.keys(columns)}
        value={feature}
        onChange={({ target }) => setFeature(target.value)}
      />
      <NativeSelect
        size="xs"
        aria-label="Span"
        data={Object.entries(SPANS).map(([value, label]) => ({ value, label }))}
        value={days}
        onChange={({ target }) => setDays(Number(target.value))}
      />
    </form>
  );
  return (
    <Card
      title="One key over time"
      about={`What a model would have been given for ${Object.values(key).join(', ')}`}
      actions={controls}
    >
      <div className="plot">
        <Loaded answer={answer}>
          {(history) => {
            if (history.rows.every((row) => row[feature] === null))
              return <Empty title="No value in this span">Try another key, or a longer span.</Empty>;
            return isNumeric(columns[feature]!) ? (
              <Chart history={history} feature={feature} />
            ) : (
              <Changes history={history} feature={feature} />
            );
          }}
        </Loaded>
      </div>
    </Card>
  );
}

type Props = { history: TimedRows; feature: string };

function Chart({ history, feature }: Props): ReactNode {
  const points = history.rows.map((row) => {
    const value = Number(row[feature] ?? NaN);
    return { at: Date.parse(row[history.time] as string), value: Number.isFinite(value) ? value : null };
  });
  // A line needs two points.
  const isAlone = (index: number): boolean =>
    [-1, 0, 1].every((offset) => (typeof points[index + offset]?.value === 'number') === (offset === 0));
  const [first, last] = [points[0]!.at, points.at(-1)!.at];
  const step = (last - first) / 7 >= DAY ? (last - first) / 7 : 3 * HOUR;
  const unit = Math.min(step, DAY);
  const ticks = Array.from(
    { length: 9 },
    (_tick, index) => Math.ceil(first / unit) * unit + index * step,
  ).filter((at) => at <= last);
  return (
    <LineChart
      responsive
      width="100%"
      height="100%"
      data={points}
      title={`${feature} over time`}
      margin={{ top: 16, right: 36, bottom: 8, left: 4 }}
    >
      <CartesianGrid {...GRID} vertical={false} />
      <XAxis
        {...AXIS}
        dataKey="at"
        type="number"
        domain={[first, last]}
        ticks={ticks}
        tickFormatter={(at: number) => (step < DAY ? time(at).slice(5) : time(at, 'day'))}
      />
      <YAxis
        {...AXIS}
        axisLine={false}
        domain={['auto', 'auto']}
        tickCount={7}
        niceTicks="snap125"
        tickFormatter={number}
      />
      <Tooltip
        {...TOOLTIP}
        labelFormatter={(at) => time(Number(at))}
        formatter={(value) => number(Number(value))}
      />
      <Line
        name={feature}
        dataKey="value"
        type="stepAfter"
        stroke="var(--accent)"
        strokeWidth={1.75}
        dot={({ index, cx, cy }) =>
          isAlone(index) && <circle key={index} cx={cx} cy={cy} r={2} fill="var(--accent)" />
        }
        isAnimationActive={false}
      />
    </LineChart>
  );
}

/** A value that is no number has no chart, so the times at which it changed are listed. */
function Changes({ history: { rows, time: column }, feature }: Props): ReactNode {
  const changes = rows.filter(
    (row, index) => index === 0 || text(row[feature]) !== text(rows[index - 1]![feature]),
  );
  return (
    <DataTable
      label={`Changes of ${feature}`}
      rows={changes.reverse()}
      maxHeight="100%"
      columns={[
        { title: 'Seen at', width: 170, cell: (row) => time(row[column] as string) },
        { title: 'Value', cell: (row) => <Value of={row[feature]} /> },
      ]}
    />
  );
}
