import type { Project } from '../definitions/project.js';
import { createApi } from '../handlers/api/create-api.js';
import type { Api } from '../handlers/api/protocol.js';
import type { EventStream } from '../ports/event-stream.js';
import type { ApiPorts } from '../ports/index.js';
import { MillraceError } from '../support/errors.js';
import { PROBE_PARTITION_KEY, PROBE_SET, PROBE_SOURCE, probeCarrier, withProbe } from './probe.js';

/** The project's API, which also answers for the probe. */
export function probedApi(project: Project, ports: ApiPorts): Api {
  const carrier = probeCarrier(project);
  const stream: EventStream = {
    put(_source, records) {
      if (carrier === undefined) throw new MillraceError('This deployment has no stream to carry a probe.');
      const marked = records.map(({ data }) => ({ data, partitionKey: PROBE_PARTITION_KEY }));
      return ports.stream.put(carrier, marked);
    },
  };
  const [own, probe] = [createApi(project, ports), createApi(withProbe(project), { ...ports, stream })];
  return (route, name, ...request) =>
    (name === PROBE_SOURCE.name || name === PROBE_SET.name ? probe : own)(route, name, ...request);
}
