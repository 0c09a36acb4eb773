import { modelDrift, retraining } from '../../client/drift.js';
import { modelVersions, versionReport } from '../../client/model-versions.js';
import { notTrained } from '../../training/model-registry.js';
import { describeDrift } from '../drift-report.js';
import type { CommandRunner } from '../session.js';
import { formatTable } from '../table.js';
import { describeTraining } from '../training-report.js';
import { versionOf } from '../option-values.js';

export const run: CommandRunner = async (session, [model = '', number]) => {
  const { terminal } = session;
  const version = versionOf('The version', number);
  const backend = await session.backend();
  if (version !== undefined) {
    const report = await versionReport(backend, model, version);
    const lines = report.entities.map((line) => ({ model, version, ...line }));
    return terminal.result(lines, () => describeTraining(report));
  }

  const [versions, drift, automatic] = await Promise.all([
    modelVersions(backend, model),
    modelDrift(backend, model),
    retraining(backend, model),
  ]);
  const lines = versions.map((record) =>
    record.version === drift?.version ? { ...record, drift, retraining: automatic } : record,
  );
  const rows = versions.map(({ data, metrics: { own }, ...record }) => ({
    version: record.version,
    serving: record.serving ? 'yes' : '',
    trained: record.trainedAt,
    trainer: (record.trainer as { kind: string }).kind,
    train: data.train.rows,
    test: data.test.rows,
    ...(data.train.first !== null && {
      'learned from': `${data.train.first.slice(0, 10)} to ${data.train.last?.slice(0, 10)}`,
    }),
    ...(own && (own.rmse === undefined ? { auc: own.auc } : { rmse: own.rmse })),
    ...record.entities,
  }));
  await terminal.result(lines, () =>
    rows.length > 0
      ? [formatTable(rows), ...(drift ? [describeDrift(drift, automatic)] : [])].join('\n\n')
      : notTrained(model).message,
  );
};
