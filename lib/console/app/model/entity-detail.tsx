import type { ReactNode } from 'react';
import { total } from '../../../support/collections.js';
import type { EntityReport } from '../../../training/report.js';
import { capitalised, counted, number, percent, score, text } from '../format.js';
import { Card, Facts } from '../parts/page.js';
import { Shares } from '../parts/values.js';
import { EntityStatus } from './entity-table.js';
import { entityName, MEASURE_NAMES, measuresOf } from './measures.js';

export function EntityDetail({
  entity,
  classes,
}: {
  entity: EntityReport;
  classes: readonly unknown[];
}): ReactNode {
  const { metrics, globalMetrics, importance, trainRows, testRows, reason, status } = entity;
  const shares = Object.entries(importance ?? {}).sort((a, b) => b[1] - a[1]);
  return (
    <Card
      title={entityName(entity)}
      about={`${counted(trainRows, 'training row')} and ${counted(testRows, 'test row')}${reason ? `. ${capitalised(reason)}` : ''}`}
      actions={<EntityStatus of={entity} />}
      padded
    >
      <div className="panels">
        <div>
          <h3>Scores</h3>
          {metrics ? (
            <Facts
              facts={measuresOf(metrics).map((measure) => [
                MEASURE_NAMES[measure],
                <>
                  {score(metrics[measure])}{' '}
                  {globalMetrics && status !== 'fallback' && (
                    <span className="quiet small">global {score(globalMetrics[measure])}</span>
                  )}
                </>,
              ])}
            />
          ) : (
            <p className="quiet">{status === 'failed' ? 'Its training failed.' : 'It has no test rows.'}</p>
          )}
        </div>
        {metrics?.confusion && (
          <div>
            <h3>Confusion matrix</h3>
            <Confusion counts={metrics.confusion} classes={classes.map(text)} />
          </div>
        )}
        <div>
          <h3>Feature importance</h3>
          {shares.length > 0 ? (
            <Shares shares={shares.map(([label, share]) => ({ label, share, shown: percent(share) }))} />
          ) : (
            <p className="quiet">
              {status === 'fallback' ? "It is the global model's." : 'None was recorded.'}
            </p>
          )}
        </div>
      </div>
    </Card>
  );
}

/** Each cell is shaded by its share of its row, so that a rare class shows as well as a common one. */
function Confusion({
  counts,
  classes,
}: {
  counts: readonly (readonly number[])[];
  classes: readonly string[];
}): ReactNode {
  return (
    <div className="scrolls" tabIndex={0} role="group" aria-label="Confusion matrix">
      <table className="confusion">
        <thead>
          <tr>
            <td />
            {classes.map((name) => (
              <th key={name} scope="col">
                Predicted {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {counts.map((row, actual) => {
            const sum = total(row) || 1;
            return (
              <tr key={actual}>
                <th scope="row">Actual {classes[actual]}</th>
                {row.map((count, said) => (
                  <td
                    key={said}
                    style={{
                      background: `color-mix(in srgb, var(${said === actual ? '--accent' : '--contrast'}) ${6 + (34 * count) / sum}%, var(--surface))`,
                    }}
                  >
                    <strong>{number(count)}</strong>
                    <div className="tiny">{percent(count / sum)}</div>
                  </td>
                ))}
              </tr>
            );
          })}
        </tbody>
      </table>
    </div>
  );
}
