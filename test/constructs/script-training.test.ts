import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { list } from 'tar';
import { expect, it } from 'vitest';
import { configOf, named, ofType, synthesize, UNBUNDLED } from './synthesize.js';

const CONFIG = `
import * as m from 'millrace';
const examples = m.batchSource('sales', { from: m.files('s3://lake/sales'), schema: { x: 'double', sold: 'boolean' } });
const trainer = m.script({ entry: 'code/train.py' });
export default m.project('shop', { include: [m.model('sold', { examples, inputs: ['x'], label: 'sold', trainer, split: { fraction: 0.2 } })] });
`;

it("ships a script's files and the ONNX runtime, and lets only its own jobs be started", () => {
  const config = configOf(CONFIG, { 'code/train.py': '', 'code/helper.py': '', 'code/secrets.env': '' });
  const { compute, assembly, packageOf, packaged } = synthesize({ config });
  const archive = readdirSync(assembly.directory).find((file) => file.endsWith('.gz'))!;
  const packed: string[] = [];
  list({ file: join(assembly.directory, archive), sync: true, onReadEntry: ({ path }) => packed.push(path) });
  expect(packed).toEqual(['millrace_launch.py', 'sold/helper.py', 'sold/train.py']);

  const hasRuntime = (['api', 'training', 'stream'] as const).map((name) =>
    existsSync(join(packageOf(name), 'node_modules/onnxruntime-web')),
  );
  expect(hasRuntime).toEqual([true, true, false]);
  expect(packaged('training', 'index.js')).toContain('CreateTrainingJobCommand');
  const { Environment } = named(compute, 'AWS::Lambda::Function', 'training').Properties as {
    Environment: { Variables: Record<string, string> };
  };
  expect(JSON.parse(Environment.Variables.MILLRACE_SCRIPTS)).toMatchObject({
    code: expect.stringMatching(/^s3:\/\/.*\.gz$/),
    registries: { algorithms: '141502667606.dkr.ecr.eu-west-1.amazonaws.com' },
  });
  expect(JSON.stringify(ofType(compute, 'AWS::IAM::Policy'))).toContain(':training-job/mr-sold-*"');
});

it('refuses a script that is not there', () => {
  expect(() => synthesize({ config: configOf(CONFIG, {}), context: UNBUNDLED })).toThrow(
    'The script of model "sold" is not at',
  );
});
