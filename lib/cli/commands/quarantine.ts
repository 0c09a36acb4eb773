import { definitionsOf, findDefinition } from '../../definitions/registry.js';
import { listQuarantined } from '../../features/quarantine.js';
import { show } from '../../support/errors.js';
import { iso } from '../../support/time.js';
import type { CommandRunner } from '../session.js';
import { formatTable } from '../table.js';

const SHOWN = 20;

export const run: CommandRunner = async (session, [name]) => {
  const backend = await session.backend();
  const { project } = backend;
  const sources =
    name === undefined
      ? definitionsOf(project, 'stream-source')
      : [findDefinition(project, name, 'stream-source')];
  const events = (await Promise.all(sources.map((source) => listQuarantined(backend, source)))).flat();
  const lines = events
    .sort((a, b) => a.arrived - b.arrived)
    .map(({ source, arrived, stage, set, reason, event, encoding }) => ({
      source,
      arrived: iso(arrived),
      stage,
      set,
      reason,
      event,
      encoding,
    }));
  await session.terminal.result(lines, () => {
    if (lines.length === 0) return 'No events are quarantined.';
    const newest = lines
      .slice(-SHOWN)
      .map(({ source, arrived, reason, event }) => ({ source, arrived, reason, event: show(event) }));
    return (
      formatTable(newest) +
      (lines.length > SHOWN ? `\nThese are the last ${SHOWN} of ${lines.length}; --json lists them all.` : '')
    );
  });
};
