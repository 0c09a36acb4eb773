import protobuf from 'protobufjs';

/** The fields of onnx.proto that are written, under their numbers there. */
const SCHEMA = `syntax = "proto2";
message Model { optional int64 irVersion = 1; optional string producer = 2; optional Graph graph = 7;
  repeated Opset opsets = 8; repeated Entry metadata = 14; }
message Opset { optional string domain = 1; optional int64 version = 2; }
message Entry { optional string key = 1; optional string value = 2; }
message Graph { repeated Node nodes = 1; optional string name = 2; repeated Tensor constants = 5;
  repeated Value inputs = 11; repeated Value outputs = 12; }
message Node { repeated string inputs = 1; repeated string outputs = 2; optional string op = 4;
  repeated Attribute attributes = 5; optional string domain = 7; }
message Attribute { optional string name = 1; optional int64 int = 3; optional Tensor tensor = 5;
  repeated int64 ints = 8; repeated string strings = 9; optional int32 type = 20; }
message Tensor { repeated int64 dims = 1; optional int32 type = 2; repeated string strings = 6;
  optional string name = 8; optional bytes raw = 9; }
message Value { optional string name = 1; optional Type type = 2; }
message Type { optional TensorType tensor = 1; }
message TensorType { optional int32 element = 1; optional Shape shape = 2; }
message Shape { repeated Dimension dims = 1; }
message Dimension { optional int64 size = 1; optional string name = 2; }`;

export const ELEMENT = { uint8: 2, int64: 7, string: 8, double: 11 } as const;

const ATTRIBUTE_TYPES = { int: 2, tensor: 4, ints: 7, strings: 8 };
const ML_DOMAIN = 'ai.onnx.ml';
const ML_OPERATORS = ['LabelEncoder', 'TreeEnsembleRegressor'];

type Data = Float64Array | BigInt64Array | Uint8Array | readonly string[];
type Attribute = { int: number } | { ints: number[] } | { strings: readonly string[] } | { tensor: object };

export function tensorOf(data: Data, dims = [data.length]): object {
  if (!ArrayBuffer.isView(data)) return { dims, type: ELEMENT.string, strings: data };
  const type = data instanceof Float64Array ? 'double' : data instanceof Uint8Array ? 'uint8' : 'int64';
  return { dims, type: ELEMENT[type], raw: new Uint8Array(data.buffer, data.byteOffset, data.byteLength) };
}

/** Builds an ONNX model. Its methods give the name of the value that they add. */
export class Graph {
  private readonly parts = { nodes: [], constants: [], inputs: [], outputs: [] } as Record<
    'nodes' | 'constants' | 'inputs' | 'outputs',
    object[]
  >;
  private readonly inputNames = new Set<string>();
  private names = 0;

  input(name: string, element: number): string {
    this.inputNames.add(name);
    this.parts.inputs.push(describe(name, element, 1));
    return name;
  }

  /** Values share one set of names, so an output gives way to a user's column. */
  output(wanted: string, value: string, element: number, width: number): void {
    const name = this.inputNames.has(wanted) ? `_mr_${wanted}` : wanted;
    this.parts.nodes.push({ op: 'Identity', inputs: [value], outputs: [name] });
    this.parts.outputs.push(describe(name, element, width));
  }

  constant(data: Data, dims?: number[]): string {
    const name = `_mr_${this.names++}`;
    this.parts.constants.push({ name, ...tensorOf(data, dims) });
    return name;
  }

  numbers(values: readonly number[], dims?: number[]): string {
    return this.constant(Float64Array.from(values), dims);
  }

  apply(op: string, inputs: readonly string[], given: Readonly<Record<string, Attribute>> = {}): string {
    const output = `_mr_${this.names++}`;
    const attributes = Object.entries(given).map(([name, value]) => ({
      name,
      type: ATTRIBUTE_TYPES[Object.keys(value)[0] as keyof typeof ATTRIBUTE_TYPES],
      ...value,
    }));
    const domain = ML_OPERATORS.includes(op) ? ML_DOMAIN : '';
    this.parts.nodes.push({ op, domain, inputs, outputs: [output], attributes });
    return output;
  }

  toDouble(value: string): string {
    return this.apply('Cast', [value], { to: { int: ELEMENT.double } });
  }

  encode(name: string, metadata: Readonly<Record<string, string>>): Uint8Array {
    const model = {
      irVersion: 8,
      producer: 'millrace',
      opsets: [
        { domain: '', version: 17 },
        { domain: ML_DOMAIN, version: 3 },
      ],
      metadata: Object.entries(metadata).map(([key, value]) => ({ key, value })),
      graph: { name, ...this.parts },
    };
    return protobuf.parse(SCHEMA).root.lookupType('Model').encode(model).finish();
  }
}

function describe(name: string, element: number, width: number): object {
  return { name, type: { tensor: { element, shape: { dims: [{ name: 'rows' }, { size: width }] } } } };
}
