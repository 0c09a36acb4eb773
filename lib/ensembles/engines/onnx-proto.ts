// The little that must be read from, or added to, an ONNX file's own bytes.
import protobuf from 'protobufjs/minimal.js';
import { fieldsOf, LENGTH_DELIMITED } from '../../formats/protobuf-fields.js';

/** Field numbers in onnx.proto. */
const MODEL = { graph: 7 };
const GRAPH = { node: 1, output: 12 };
const NODE = { input: 1, output: 2, operator: 4, attribute: 5 };
const ATTRIBUTE = { name: 1, ints: 8, strings: 9 };
const VALUE = { name: 1 };

/** The classes that a converter such as skl2onnx left on the graph's classifier. */
export function classesIn(model: Uint8Array): (string | number)[] | undefined {
  const found = nodesOf(model)
    .flatMap((node) => fieldsOf(node, NODE.attribute))
    .findLast((attribute) => textsOf(attribute, ATTRIBUTE.name)[0]?.startsWith('classlabels_'));
  if (!found) return undefined;
  const numbers = fieldsOf(found, ATTRIBUTE.ints).flatMap((packed) => {
    const [reader, all] = [protobuf.Reader.create(packed), [] as number[]];
    while (reader.pos < reader.len) all.push(Number(reader.int64()));
    return all;
  });
  return numbers.length > 0 ? numbers : textsOf(found, ATTRIBUTE.strings);
}

/**
 * The runtime cannot hand over a ZipMap's output, which is where skl2onnx puts probabilities by default.
 * Messages laid end to end are merged, so this adds an output for what goes into the ZipMap.
 */
export function withoutZipMap(model: Uint8Array): Uint8Array {
  const zipMap = nodesOf(model).find((node) => textsOf(node, NODE.operator)[0] === 'ZipMap');
  if (!zipMap) return model;
  const name = Buffer.from('_mr_probabilities');
  const copy = Buffer.concat([
    field(NODE.input, fieldsOf(zipMap, NODE.input)[0] ?? name),
    field(NODE.output, name),
    field(NODE.operator, Buffer.from('Identity')),
  ]);
  const added = Buffer.concat([field(GRAPH.node, copy), field(GRAPH.output, field(VALUE.name, name))]);
  return Buffer.concat([model, field(MODEL.graph, added)]);
}

function field(number: number, bytes: Uint8Array): Uint8Array {
  return protobuf.Writer.create()
    .uint32((number << 3) | LENGTH_DELIMITED)
    .bytes(bytes)
    .finish();
}

function nodesOf(model: Uint8Array): Uint8Array[] {
  try {
    return fieldsOf(model, MODEL.graph).flatMap((graph) => fieldsOf(graph, GRAPH.node));
  } catch {
    // The runtime gives the better message for a file that is not ONNX.
    return [];
  }
}

function textsOf(message: Uint8Array, number: number): string[] {
  return fieldsOf(message, number).map((text) => Buffer.from(text).toString());
}
