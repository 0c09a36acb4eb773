import type { Project } from '../definitions/project.js';
import { streamHandler } from '../handlers/stream.js';
import type { StorePorts } from '../ports/index.js';
import { isProbe, PROBE_SOURCE, withProbe } from './probe.js';

/** The project's stream handler, which takes probes out of a batch and gives them to their own source. */
export function probedStreamHandler(project: Project, ports: StorePorts): ReturnType<typeof streamHandler> {
  const [own, probe] = [streamHandler(project, ports), streamHandler(withProbe(project), ports)];
  return async (source, batch) => {
    const events = batch.Records.filter((record) => !isProbe(record));
    const probes = batch.Records.filter(isProbe);
    if (events.length > 0) await own(source, { ...batch, Records: events });
    if (probes.length > 0) await probe(PROBE_SOURCE.name, { ...batch, Records: probes });
  };
}
