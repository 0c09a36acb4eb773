import { rollback } from '../../client/model-versions.js';
import type { CommandRunner } from '../session.js';
import { versionOf } from '../option-values.js';

export const run: CommandRunner<{ to?: string }> = async (session, [model = ''], flags) => {
  const wanted = versionOf('--to', flags.to);
  const { from, to } = await rollback(await session.backend(), model, wanted);
  await session.terminal.result(
    [{ model, version: to, replaced: from }],
    () => `${model} now serves version ${to}. To undo this: millrace rollback ${model} --to ${from}`,
  );
};
