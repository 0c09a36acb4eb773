import { isRecord } from '../support/collections.js';
import type { Schema } from '../values/types.js';
import { define, type Metadata } from './definition.js';
import type { AsSchema, ColumnOf, KeyType, Row, RowFunction, Underscored } from './rows.js';
import type { StreamSource } from './sources.js';
import type { Duration } from './windows.js';

/** A derived event's time and id. They stand in its schema, under names that no user's column can have. */
export const TIME_COLUMN = '_mr_event_time';
export const ID_COLUMN = '_mr_event_id';

export const DEFAULT_LATE_BY: Duration = '1d';

export interface Transformation {
  readonly kind: 'transform';
  readonly source: StreamSource;
  readonly transform: RowFunction;
}

export interface Join {
  readonly kind: 'join';
  readonly left: StreamSource;
  readonly right: StreamSource;
  readonly on: string | readonly string[];
  readonly within: Duration;
  readonly lateBy?: Duration;
}

export type Derivation = Transformation | Join;

interface StreamTransformOptions<From extends Schema, S extends Schema> extends Metadata {
  readonly source: StreamSource<From>;
  readonly schema: S;
  /** Gives the new event, or null to drop it. The event keeps its time and id. */
  readonly transform: (event: Row<From>, time: Date) => NoInfer<Row<S>> | null;
}

/** A stream source made of another, with new columns. */
export function streamTransform<
  From extends Schema,
  const S extends Schema,
  const Name extends string = string,
>(name: Name, options: StreamTransformOptions<From, S>): StreamSource<S, Name> {
  const { source, schema, transform, ...metadata } = { ...options };
  const id = source?.id === undefined ? undefined : source.schema?.[source.id];
  return define('stream-source', metadata, ownColumns(schema, id), {
    name,
    derivation: define('transform', { source, transform }),
  });
}

interface StreamJoinOptions<
  Left extends Schema,
  Right extends Schema,
  RightName extends string,
> extends Metadata {
  readonly left: StreamSource<Left>;
  readonly right: StreamSource<Right, RightName>;
  /** One or more columns that both sides have. */
  readonly on: NoInfer<Shared<Left, Right> | readonly Shared<Left, Right>[]>;
  /** The most that the two events' times may differ. */
  readonly within: Duration;
  /** How much longer an event waits for a partner that is delayed. A day by default. */
  readonly lateBy?: Duration;
}

type Shared<Left extends Schema, Right extends Schema> = ColumnOf<Left, KeyType> & ColumnOf<Right, KeyType>;

type Joined<Left extends Schema, Right extends Schema, RightName extends string> = AsSchema<
  Left & {
    [
      Name in keyof Right & string as Lowercase<Name> extends Lowercase<keyof Left & string>
        ? `${Underscored<RightName>}_${Name}`
        : Name
    ]: Right[Name];
  }
>;

/** A stream source made of two: one event for each pair at most `within` apart, at the later of their times. */
export function streamJoin<
  Left extends Schema,
  Right extends Schema,
  RightName extends string,
  const Name extends string = string,
>(
  name: Name,
  options: StreamJoinOptions<Left, Right, RightName>,
): StreamSource<Joined<Left, Right, RightName>, Name> {
  const { left, right, on, within, lateBy, ...metadata } = { ...options };
  const join: Join = define('join', { left, right, on, within, lateBy });
  const schema = Object.fromEntries(
    joinedColumns(join).map(({ name, side, column }) => [name, join[side].schema[column]]),
  );
  const hasIds = (left?.id ?? right?.id) !== undefined;
  return define('stream-source', metadata, ownColumns(schema, hasIds ? 'string' : undefined), {
    name,
    derivation: join,
  });
}

function ownColumns(schema: object, idType: string | undefined): object {
  const own = { [TIME_COLUMN]: 'timestamp', ...(idType && { [ID_COLUMN]: idType }) };
  return {
    schema: isRecord(schema) ? { ...schema, ...own } : schema,
    timestamp: TIME_COLUMN,
    id: idType && ID_COLUMN,
  };
}

/** The columns that the user declared. The source may not have been checked yet. */
export function declaredSchema(source: StreamSource): Schema {
  if (!isRecord(source?.schema) || !source.derivation) return source?.schema;
  return Object.fromEntries(
    Object.entries(source.schema).filter(([name]) => name !== TIME_COLUMN && name !== ID_COLUMN),
  );
}

export const SIDES = ['left', 'right'] as const;

export type Side = (typeof SIDES)[number];

/** Each column of a pair, and the column of a side that it comes from. */
export function joinedColumns(join: Join): { name: string; side: Side; column: string }[] {
  const columnsOf = (side: Side): string[] => Object.keys(declaredSchema(join[side]) ?? {});
  const taken = new Set(columnsOf('left').map((column) => column.toLowerCase()));
  const prefix = `${String(join.right?.name).replaceAll('-', '_')}_`;
  return SIDES.flatMap((side) =>
    columnsOf(side).map((column) => ({
      name: side === 'right' && taken.has(column.toLowerCase()) ? prefix + column : column,
      side,
      column,
    })),
  );
}

export function parentsOf({ derivation }: StreamSource): StreamSource[] {
  if (!derivation) return [];
  return derivation.kind === 'join' ? [derivation.left, derivation.right] : [derivation.source];
}

/** A source and all that it is made of, each after its parents. */
export function ancestryOf(source: StreamSource): StreamSource[] {
  return [...new Set([...parentsOf(source).flatMap(ancestryOf), source])];
}
