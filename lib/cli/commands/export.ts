import { exportModel } from '../../client/export-model.js';
import type { CommandRunner } from '../session.js';
import { versionOf } from '../option-values.js';

export const run: CommandRunner<{ entity?: string }> = async (session, [model = '', number], { entity }) => {
  const out = session.flags.out ?? `${model}-onnx`;
  const version = versionOf('The version', number);
  const exported = await exportModel(await session.backend(), model, { out, entity, version });
  await session.terminal.result(exported, () =>
    exported.length === 1
      ? `Wrote ${exported[0]?.file}.`
      : `Wrote ${exported.length} models to ${out}. Its index.jsonl says which is whose.`,
  );
};
