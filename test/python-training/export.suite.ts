import { beforeAll, expect, it } from 'vitest';
import { run } from '../conformance/engines/processes.js';
import { awkwardRequests, EXPORT_CASES, exportAwkward } from '../training/awkward-sales.js';
import { installPython } from './install-python.js';

const PREDICT = `
import json, sys, numpy, onnx, onnxruntime
onnxruntime.disable_telemetry_events()
onnx.checker.check_model(sys.argv[1], full_check=True)
rows = json.loads(sys.argv[2])
feeds = {"x": numpy.array([[float(x)] for x, _ in rows]), "kind": numpy.array([[kind] for _, kind in rows], dtype=object)}
print(json.dumps(onnxruntime.InferenceSession(sys.argv[1]).run(None, feeds)[-1].ravel().tolist()))`;

let python: string;
beforeAll(async () => {
  python = await installPython();
});

it.each(EXPORT_CASES)(
  "$name on $label gives the served numbers in Python's onnxruntime",
  async ({ options }) => {
    const { file, numbers } = await exportAwkward(options);
    const rows = awkwardRequests.map(({ x, kind }) => [String(x ?? NaN), kind ?? '(null)']);
    const { stdout } = await run([python, '-c', PREDICT, file, JSON.stringify(rows)]);
    expect(JSON.parse(stdout)).toEqual(numbers);
  },
);
