import { compileFunction } from 'node:vm';
import { getOrAdd } from '../support/collections.js';

/*
 * A loop that copies properties by name takes several times as long as an object literal, and every event and
 * row passes through a few. So each list of columns gets a function of its own. Names go into it only as JSON strings.
 */

type Fields<Step> = readonly (readonly [name: string, step: Step])[];

type Factory = (...steps: unknown[]) => unknown;

const factories = new Map<string, Factory>();

/** Gives a function that makes a row of what each column's step makes of its input. */
export function rowBuilder<Input, Value>(
  fields: Fields<(input: Input) => Value>,
): (input: Input) => Record<string, Value> {
  return compile(fields, () => 'input') as (input: Input) => Record<string, Value>;
}

/** The same, where the input is a row. A step gets that row's property of the same name first. */
export function rowMapper<Given, Value>(
  fields: Fields<(value: Given | undefined, row: Record<string, Given>) => Value>,
): (row: Record<string, Given>) => Record<string, Value> {
  return compile(fields, (quoted) => `input[${quoted}], input`) as (row: object) => Record<string, Value>;
}

function compile(fields: Fields<unknown>, argumentsFor: (quotedName: string) => string): unknown {
  const properties = fields.map(([name], place) => {
    const quoted = JSON.stringify(name);
    // Unless it is computed, this one key would set the prototype.
    return `${name === '__proto__' ? `[${quoted}]` : quoted}: step${place}(${argumentsFor(quoted)})`;
  });
  const code = `return (input) => ({ ${properties.join(', ')} });`;
  const parameters = fields.map((_field, place) => `step${place}`);
  const factory = getOrAdd(factories, code, () => compileFunction(code, parameters) as Factory);
  return factory(...fields.map(([, step]) => step));
}
