import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as m from 'millrace';
import type { ScriptTrainer } from '../../lib/definitions/trainers.js';
import { create } from 'tar';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { incomeModel } from '../../examples/census/people.js';
import { copyScript } from '../../lib/config/script-files.js';
import { processJobs } from '../../lib/local/process-jobs.js';
import { attempt } from '../conformance/engines/processes.js';
import { type Container, fakeTraining } from '../helpers/fake-sagemaker-training.js';
import { salesModel, salesOf, trainingPlatform } from '../training/harness.js';
import { installPython } from './install-python.js';

let python: string;
beforeAll(async () => {
  python = process.env.MILLRACE_PYTHON = await installPython();
});

/** Does what a SageMaker host does with the request, and then runs what its container runs. */
function toolkit(archive: string): Container {
  return async (root, { HyperParameters, Environment }) => {
    const config = join(root, 'input/config');
    mkdirSync(config);
    const files = {
      hyperparameters: { ...HyperParameters, sagemaker_submit_directory: JSON.stringify(archive) },
      inputdataconfig: { train: { TrainingInputMode: 'File' } },
      resourceconfig: { current_host: 'localhost', hosts: ['localhost'] },
    };
    for (const [name, content] of Object.entries(files))
      writeFileSync(join(config, `${name}.json`), JSON.stringify(content));
    const env = { ...process.env, ...Environment, SAGEMAKER_BASE_DIR: root, PIP_NO_INDEX: '1' } as Record<
      string,
      string
    >;
    const { code, stderr } = await attempt(
      [python, '-c', 'from sagemaker_training import trainer; trainer.train()'],
      { env },
    );
    if (code === 0) return undefined;
    try {
      return readFileSync(join(root, 'output/failure'), 'utf8');
    } catch {
      return stderr;
    }
  };
}

async function platformFor(place: string, model: m.Model, fill: (folder: string) => void) {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-script-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  fill(folder);
  if (place === 'the laptop') {
    const platform = trainingPlatform(folder);
    platform.ports.jobs = processJobs(platform.ports.objects, folder);
    return platform;
  }
  const [cwd, file] = [join(folder, 'code'), join(folder, 'code.tar.gz')];
  const { entry } = model.trainer as ScriptTrainer;
  create(
    { cwd, file, gzip: true, sync: true },
    copyScript(folder, { model: model.name, entry, include: ['*.py', '*.txt'] }, cwd),
  );
  const sagemaker = await fakeTraining(folder, toolkit(file), 2);
  const platform = trainingPlatform(folder, sagemaker.objects);
  platform.ports.jobs = sagemaker.jobs;
  return platform;
}

const REGRESSION = `import json, os, sys
import numpy
from skl2onnx import to_onnx
from sklearn.linear_model import LinearRegression
from helper import EXPECTED
assert sys.argv[1:] == EXPECTED, sys.argv
assert json.loads(os.environ["SM_HPS"]) == {"k": 2, "fast": True, "note": "two words"}
channel = os.environ["SM_CHANNEL_TRAIN"]
schema = json.load(open(channel + "/schema.json"))
if schema["entity"] == "broken": raise ValueError("no luck")
assert [column.get("category") for column in schema["columns"]] == [None, "a", "b", "c"]
table = numpy.loadtxt(channel + "/train.csv", delimiter=",", skiprows=1, dtype=numpy.float32)
model = to_onnx(LinearRegression().fit(table[:, 1:], table[:, 0]), table[:1, 1:], target_opset=17)
open(os.environ["SM_MODEL_DIR"] + "/model.onnx", "wb").write(model.SerializeToString())
`;

describe.each(['the laptop', "SageMaker's toolkit"])('on %s', (place) => {
  it("trains the census example's forest", async () => {
    const model = incomeModel(
      m.script({ entry: 'forest/train.py', hyperparameters: { trees: 20 }, concurrency: 2 }),
    );
    const example = fileURLToPath(new URL('../../examples/census', import.meta.url));
    const platform = await platformFor(place, model, (folder) =>
      cpSync(example, folder, { recursive: true }),
    );
    const { entities } = await platform.train(model);
    expect(entities.map(({ status, reason }) => reason ?? status)).toEqual(new Array(4).fill('promoted'));
    expect(entities.find(({ entity }) => entity === 'Bachelors')?.metrics?.auc).toBeGreaterThan(0.85);
  });

  it("passes the same arguments and files, serves a regression, and reports the script's own error", async () => {
    const hyperparameters = { note: 'two words', k: 2, fast: true };
    const model = salesModel({
      label: 'price',
      trainer: m.script({ entry: 'fit.py', hyperparameters, concurrency: 3 }),
    });
    const platform = await platformFor(place, model, (folder) => {
      writeFileSync(join(folder, 'fit.py'), REGRESSION);
      writeFileSync(
        join(folder, 'helper.py'),
        'EXPECTED = ["--fast", "True", "-k", "2", "--note", "two words"]',
      );
    });
    platform.write('sales.jsonl', [...salesOf('broken', 120), ...salesOf('plain', 120)]);
    const { entities } = await platform.train(model);
    expect(entities.map(({ status, reason }) => reason ?? status)).toEqual([
      'promoted',
      expect.stringContaining('fit.py:10: ValueError: no luck'),
      'promoted',
    ]);
    expect(await platform.predict(model, [{ shop: 'plain', x: 2, kind: 'c' }])).toMatchObject([
      { prediction: expect.closeTo(8, 3) },
    ]);
  });
});
