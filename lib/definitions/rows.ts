import type { ColumnType, ScalarType, Schema } from '../values/types.js';

type ScalarValue<T> = T extends 'boolean'
  ? boolean
  : T extends 'int' | 'float' | 'double'
    ? number
    : T extends 'bigint'
      ? bigint
      : T extends 'timestamp' | 'date'
        ? Date
        : string;

/** What a user's function sees for a column of type T. */
export type Value<T extends ColumnType> = T extends `${infer Element}[]`
  ? (ScalarValue<Element> | null)[]
  : ScalarValue<T>;

/** What a user's function sees for a row. Anything missing is null. */
export type Row<S extends Schema> = { -readonly [Name in keyof S]: Value<S[Name]> | null };

export type NumericType = 'int' | 'bigint' | 'float' | 'double' | `decimal(${number},${number})`;

/** Floating-point numbers and arrays make poor identities. */
export type KeyType = Exclude<ScalarType, 'float' | 'double'>;

/** The names of the columns of S whose type is one of T. */
export type ColumnOf<S extends Schema, T = ColumnType> = {
  [Name in keyof S & string]: S[Name] extends T ? Name : never;
}[keyof S & string];

/** Flattens an intersection of schemas into one. Through `infer`, users' declarations spell it out and need not name it. */
export type AsSchema<S> = S extends infer Given
  ? { readonly [Name in keyof Given & string]: Extract<Given[Name], ColumnType> }
  : never;

/** What a name goes by in SQL, as `sqlName` gives it. */
export type Underscored<Name extends string> = Name extends `${infer Head}-${infer Tail}`
  ? `${Head}_${Underscored<Tail>}`
  : Name;

/** A user's function once its row type has been checked and forgotten. */
export type RowFunction = (row: Record<string, unknown>, at: Date) => unknown;
