/** Names are in lower case throughout: Athena ignores case even within quotes. */
export type Expression = { readonly at: number } & (
  | { readonly kind: 'literal'; readonly type: string; readonly text: string }
  | { readonly kind: 'interval'; readonly text: string; readonly unit: string }
  | { readonly kind: 'name'; readonly parts: readonly string[] }
  | { readonly kind: 'cast'; readonly value: Expression; readonly type: TypeName; readonly safe: boolean }
  | { readonly kind: 'lambda'; readonly parameters: readonly string[]; readonly body: Expression }
  | {
      readonly kind: 'subquery';
      readonly query: Query;
      readonly exists?: boolean;
      readonly member?: Expression;
    }
  | Call
  | Untranslatable
);

/** Operators and special forms are calls too, with upper-case or symbolic names. */
export interface Call {
  readonly kind: 'call';
  readonly at: number;
  readonly name: string;
  readonly args: readonly Expression[];
  readonly distinct?: boolean;
  readonly orderBy?: readonly SortKey[];
  readonly filter?: Expression;
  readonly ignoreNulls?: boolean;
  readonly over?: Window;
}

/** Syntax that is read only to find its end and its tables. */
interface Untranslatable {
  readonly kind: 'untranslatable';
  readonly at: number;
  readonly construct: string;
}

export interface TypeName {
  readonly name: string;
  readonly sizes: readonly number[];
  readonly element?: TypeName;
}

export interface SortKey {
  readonly value: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface Window {
  readonly base?: string;
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortKey[];
  readonly frame?: { readonly unit: string; readonly bounds: readonly FrameBound[] };
}

export interface FrameBound {
  readonly offset?: Expression;
  readonly words: string;
}

export interface Query {
  readonly kind: 'query';
  readonly at: number;
  readonly ctes: readonly { name: string; columns?: readonly string[]; query: Query }[];
  readonly body: QueryBody;
  readonly orderBy: readonly SortKey[];
  readonly offset?: string;
  readonly limit?: string;
}

export type QueryBody =
  | Query
  | Select
  | Untranslatable
  | { readonly kind: 'values'; readonly at: number; readonly rows: readonly Expression[] }
  | {
      readonly kind: 'set';
      readonly at: number;
      readonly operator: string;
      readonly left: QueryBody;
      readonly right: QueryBody;
    };

export type SelectItem =
  | { readonly kind: 'all'; readonly at: number; readonly table?: string }
  | { readonly kind: 'one'; readonly value: Expression; readonly alias?: string };

export interface Grouping {
  readonly form: 'plain' | 'rollup' | 'cube' | 'grouping sets';
  readonly sets: readonly (readonly Expression[])[];
}

export interface Select {
  readonly kind: 'select';
  readonly at: number;
  readonly distinct: boolean;
  readonly items: readonly SelectItem[];
  readonly from?: Relation;
  readonly where?: Expression;
  readonly groupBy: readonly Grouping[];
  readonly having?: Expression;
  readonly windows: ReadonlyMap<string, Window>;
}

export interface Join {
  readonly kind: 'join';
  readonly at: number;
  readonly type: string;
  readonly left: Relation;
  readonly right: Relation;
  readonly on?: Expression;
  readonly using?: readonly string[];
}

export type Relation = { readonly at: number } & (
  | { readonly kind: 'table'; readonly name: string }
  | { readonly kind: 'derived'; readonly query: Query; readonly lateral: boolean }
  | { readonly kind: 'unnest'; readonly arrays: readonly Expression[]; readonly ordinality: boolean }
  | {
      readonly kind: 'alias';
      readonly of: Relation;
      readonly name: string;
      readonly columns?: readonly string[];
    }
  | Join
  | Untranslatable
);
