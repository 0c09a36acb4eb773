/*
 * Just enough of WebAssembly's binary format to write a few loops, so that the build needs no compiler for
 * them. Each function here gives the bytes of the instruction that it is named after, behind its operands'.
 */

export type Code = readonly number[];

export interface Local {
  readonly get: Code;
  set(value: Code): Code;
}

/** It takes `params` i32s, and has locals of the listed types. `body` gets them all, in order, and gives an i32. */
export interface WasmFunction {
  readonly params: number;
  readonly locals: readonly (keyof typeof TYPES)[];
  body(...locals: Local[]): Code[];
}

const TYPES = { i32: 0x7f, f64: 0x7c, v128: 0x7b };
const SECTIONS = { types: 1, imports: 2, functions: 3, exports: 7, code: 10 };
const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const END = 0x0b;

function unsigned(value: number): Code {
  return value < 128 ? [value] : [(value & 127) | 128, ...unsigned(value >>> 7)];
}

const vector = (items: readonly Code[]): Code => [...unsigned(items.length), ...items.flat()];
const sized = (bytes: Code): Code => [...unsigned(bytes.length), ...bytes];
const named = (name: string): Code => sized([...new TextEncoder().encode(name)]);

function instruction(...opcode: number[]): (...operands: Code[]) => Code {
  return (...operands) => [...operands.flat(), ...opcode];
}

/** Loads and stores end in an alignment hint and an offset. */
const access = (...opcode: number[]): ((...operands: Code[]) => Code) => instruction(...opcode, 0, 0);

export const i32 = {
  /** Below 64, a constant is one byte. */
  const: (small: number): Code => [0x41, small],
  add: instruction(0x6a),
  sub: instruction(0x6b),
  mul: instruction(0x6c),
  load: access(0x28),
  load8: access(0x2d),
  load16: access(0x2f),
  store: access(0x36),
};
export const f64 = {
  const: (value: number): Code => [0x44, ...new Uint8Array(Float64Array.of(value).buffer)],
  add: instruction(0xa0),
  sub: instruction(0xa1),
  mul: instruction(0xa2),
  div: instruction(0xa3),
  min: instruction(0xa4),
  max: instruction(0xa5),
  load: access(0x2b),
  store: access(0x39),
};
export const f64x2 = {
  add: instruction(0xfd, 0xf0, 1),
  sub: instruction(0xfd, 0xf1, 1),
  load: access(0xfd, 0x00),
  store: access(0xfd, 0x0b),
};

/** `for (; at < end; at += step) body`, unsigned. */
export function loop(at: Local, end: Local, step: number, body: readonly Code[]): Code {
  const isBefore = [...at.get, ...end.get, 0x49];
  const [ifSo, repeat, againIfSo] = [
    [0x04, 0x40],
    [0x03, 0x40],
    [0x0d, 0],
  ];
  return [
    isBefore,
    ifSo,
    repeat,
    ...body,
    at.set(i32.add(at.get, i32.const(step))),
    isBefore,
    againIfSo,
    [END, END],
  ].flat();
}

/** A module that exports the functions, and imports its memory as `env.memory`. */
export function assemble(functions: Readonly<Record<string, WasmFunction>>): Uint8Array {
  const all = Object.values(functions);
  const section = (id: number, items: readonly Code[]): Code => [id, ...sized(vector(items))];
  const signature = ({ params }: WasmFunction): Code => [
    0x60,
    ...vector(new Array<Code>(params).fill([TYPES.i32])),
    ...vector([[TYPES.i32]]),
  ];
  const code = (one: WasmFunction): Code => {
    const locals = Array.from({ length: one.params + one.locals.length }, (_local, index): Local => ({
      get: [0x20, index],
      set: (value) => [...value, 0x21, index],
    }));
    return sized([...vector(one.locals.map((type) => [1, TYPES[type]])), ...one.body(...locals).flat(), END]);
  };
  return Uint8Array.from([
    ...HEADER,
    ...section(SECTIONS.types, all.map(signature)),
    ...section(SECTIONS.imports, [[...named('env'), ...named('memory'), 2, 0, 0]]),
    ...section(
      SECTIONS.functions,
      all.map((_one, index) => [index]),
    ),
    ...section(
      SECTIONS.exports,
      Object.keys(functions).map((name, index) => [...named(name), 0, index]),
    ),
    ...section(SECTIONS.code, all.map(code)),
  ]);
}
