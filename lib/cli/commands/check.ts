import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { naming } from '../../batch/naming.js';
import { checkSetSql } from '../../batch/recipe.js';
import { stateFolder } from '../../client/laptop-backend.js';
import { describeCost, monthlyCosts } from '../../aws/endpoint-costs.js';
import { definitionsOf } from '../../definitions/registry.js';
import { filesOf } from '../../definitions/sources.js';
import { pendingWork } from '../../client/pending-work.js';
import { diskFiles } from '../../local/disk-files.js';
import { isS3Address } from '../../ports/file-matching.js';
import { messageOf } from '../../support/errors.js';
import { counted } from '../../support/wording.js';
import type { CommandRunner } from '../session.js';

/** The definitions were checked as the config loaded. This compares them with the files and the stores. */
export const run: CommandRunner = async (session) => {
  const { config, flags, terminal } = session;
  const { project } = config;
  const files = diskFiles(dirname(config.path));
  for (const source of definitionsOf(project, 'stream-source', 'batch-source')) {
    const location = filesOf(source)?.location;
    if (location === undefined || isS3Address(location)) continue;
    await files
      .find(location)
      .catch((error: unknown) => terminal.warn(`Source "${source.name}": ${messageOf(error)}`));
  }

  for (const { name, file } of definitionsOf(project, 'onnx-model')) {
    if (isS3Address(file)) continue;
    await files.find(file).catch((error: unknown) => terminal.warn(`Model "${name}": ${messageOf(error)}`));
  }

  for (const set of definitionsOf(project, 'batch-set')) {
    await naming(set.name, () => checkSetSql(set)).catch((error: unknown) =>
      terminal.error(messageOf(error)),
    );
  }

  const hasState = flags.aws === true || existsSync(stateFolder(config, flags.state));
  const pending = await pendingWork(project, hasState ? await session.backend() : undefined);
  for (const { conflict, reason } of pending) if (conflict) terminal.error(reason);
  const steps = pending
    .filter(({ conflict }) => !conflict)
    .map(({ name, command, reason }) => ({ name, command, reason }));
  const costs = monthlyCosts(project);
  await terminal.result(
    [
      {
        project: project.name,
        definitions: project.definitions.length,
        pending: steps,
        ...(costs.length > 0 && { endpoints: costs }),
      },
    ],
    () =>
      [
        `Project "${project.name}": ${counted(project.definitions.length, 'valid definition')}.`,
        ...steps.map(({ command, reason }) => `${reason} Run \`millrace ${command}\`.`),
        ...costs.map(describeCost),
      ].join('\n'),
  );
};
