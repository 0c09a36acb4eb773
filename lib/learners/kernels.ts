import { MillraceError } from '../support/errors.js';
import { assemble, type Code, f64, f64x2, i32, type Local, loop, type WasmFunction } from './wasm.js';

/*
 * The loops that take most of a booster's time. In WebAssembly they check no bounds, and add a gradient and
 * a hessian in one instruction. Every argument is an address in bytes.
 */
export interface Kernels {
  /** Adds the derivatives of the groups in [from, to) to a histogram, for each pair of bins and histogram. */
  addOneColumn(from: number, to: number, derivatives: number, ...pair: number[]): void;
  addFourColumns(from: number, to: number, derivatives: number, ...pairs: number[]): void;
  /** Takes `part` from the doubles in [from, to), of which there are an even number. */
  subtract(from: number, to: number, part: number): void;
  /** Moves the groups whose bin goes left to the front and the others to `scratch`. Gives the lefts' bytes. */
  partition(from: number, to: number, bins: number, goesLeft: number, scratch: number): number;
  /** Writes 0, 1, 2, … to [from, to). */
  enumerate(from: number, to: number): void;
  /** Multiplies the odds of the groups in [from, to) by the double at `factor`, and renews their derivatives. */
  scaleOdds(from: number, to: number, derivatives: number, states: number, factor: number): void;
}

/** Node's types leave WebAssembly to the DOM's. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: Kernels };
};

const PAGE_BYTES = 65_536;
const MAX_BYTES = 2 ** 32 - PAGE_BYTES;
/** Fits up to this size share one memory, which is slow to make and to free. */
const SHARED_BYTES = 16 << 20;
const SUMS_BYTES = 24;

const element = (array: Local, index: Code, bytes: number): Code =>
  i32.add(array.get, i32.mul(index, i32.const(bytes)));
const secondOf = (doubles: Local): Code => i32.add(doubles.get, i32.const(8));
const rowsOf = (sums: Local): Code => i32.add(sums.get, i32.const(16));

function addColumns(count: number): WasmFunction {
  return {
    params: 3 + 2 * count,
    locals: ['i32', 'i32', 'v128', 'f64'],
    body(at, to, derivatives, ...rest) {
      const [group, sums, pair, rows] = rest.slice(2 * count) as [Local, Local, Local, Local];
      const addToColumn = (_none: unknown, column: number): Code[] => [
        sums.set(
          element(rest[2 * column + 1]!, i32.load16(element(rest[2 * column]!, group.get, 2)), SUMS_BYTES),
        ),
        f64x2.store(sums.get, f64x2.add(f64x2.load(sums.get), pair.get)),
        f64.store(rowsOf(sums), f64.add(f64.load(rowsOf(sums)), rows.get)),
      ];
      const each = [
        group.set(i32.load(at.get)),
        sums.set(element(derivatives, group.get, SUMS_BYTES)),
        pair.set(f64x2.load(sums.get)),
        rows.set(f64.load(rowsOf(sums))),
        ...Array.from({ length: count }, addToColumn).flat(),
      ];
      return [loop(at, to, 4, each), at.get];
    },
  };
}

const subtract: WasmFunction = {
  params: 3,
  locals: [],
  body: (at, to, part) => [
    loop(at, to, 16, [
      f64x2.store(at.get, f64x2.sub(f64x2.load(at.get), f64x2.load(part.get))),
      part.set(i32.add(part.get, i32.const(16))),
    ]),
    at.get,
  ],
};

/** Writing to both sides and advancing one avoids a branch that the processor cannot predict. */
const partition: WasmFunction = {
  params: 5,
  locals: ['i32', 'i32', 'i32', 'i32'],
  body: (at, to, bins, goesLeft, right, from, left, group, step) => [
    from.set(at.get),
    left.set(at.get),
    loop(at, to, 4, [
      group.set(i32.load(at.get)),
      i32.store(left.get, group.get),
      i32.store(right.get, group.get),
      step.set(
        i32.mul(i32.load8(element(goesLeft, i32.load16(element(bins, group.get, 2)), 1)), i32.const(4)),
      ),
      left.set(i32.add(left.get, step.get)),
      right.set(i32.add(right.get, i32.sub(i32.const(4), step.get))),
    ]),
    i32.sub(left.get, from.get),
  ],
};

const enumerate: WasmFunction = {
  params: 2,
  locals: ['i32'],
  body: (at, to, group) => [
    loop(at, to, 4, [i32.store(at.get, group.get), group.set(i32.add(group.get, i32.const(1)))]),
    at.get,
  ],
};

/** A group's state is two doubles: its odds against the positive class, and its rows of that class. */
const scaleOdds: WasmFunction = {
  params: 5,
  locals: ['i32', 'i32', 'f64', 'f64', 'f64', 'f64'],
  body: (at, to, derivatives, states, factorAt, sums, state, factor, odds, probability, expected) => [
    factor.set(f64.load(factorAt.get)),
    loop(at, to, 4, [
      sums.set(element(derivatives, i32.load(at.get), SUMS_BYTES)),
      state.set(element(states, i32.load(at.get), 16)),
      odds.set(f64.mul(f64.load(state.get), factor.get)),
      // Odds of zero or infinity could never change again, and their product is NaN.
      odds.set(f64.min(f64.max(odds.get, f64.const(1e-300)), f64.const(1e300))),
      f64.store(state.get, odds.get),
      probability.set(f64.div(f64.const(1), f64.add(f64.const(1), odds.get))),
      expected.set(f64.mul(f64.load(rowsOf(sums)), probability.get)),
      f64.store(sums.get, f64.sub(expected.get, f64.load(secondOf(state)))),
      f64.store(secondOf(sums), f64.mul(expected.get, f64.sub(f64.const(1), probability.get))),
    ]),
    at.get,
  ],
};

interface KernelMemory {
  readonly kernels: Kernels;
  readonly buffer: ArrayBuffer;
}

let module: object | undefined;
let shared: KernelMemory | undefined;

/** At least so many bytes, which may hold anything and are the caller's only until the next call. */
export function kernelMemory(bytes: number): KernelMemory {
  if (bytes > MAX_BYTES)
    throw new MillraceError(
      'Growing these trees needs over 4 GB. Lower leaves or maxBins, or use fewer inputs.',
    );
  return bytes > SHARED_BYTES ? instantiate(bytes) : (shared ??= instantiate(SHARED_BYTES));
}

function instantiate(bytes: number): KernelMemory {
  module ??= new WebAssembly.Module(
    assemble({
      addOneColumn: addColumns(1),
      addFourColumns: addColumns(4),
      subtract,
      partition,
      enumerate,
      scaleOdds,
    }),
  );
  const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
  return { kernels: new WebAssembly.Instance(module, { env: { memory } }).exports, buffer: memory.buffer };
}
