import { once } from 'node:events';
import { dirname, resolve } from 'node:path';
import { hostedEndpoints, servingManifest } from '../../definitions/host-endpoints.js';
import { isLocalWeights } from '../../definitions/hosts.js';
import { serveModels } from '../../local/model-server.js';
import { MillraceError, show } from '../../support/errors.js';
import { portOf } from '../option-values.js';
import type { CommandRunner } from '../session.js';

interface ServeFlags {
  readonly port?: string;
  readonly python?: string;
  readonly weights?: string;
}

export const run: CommandRunner<ServeFlags> = async ({ config, flags, terminal }, [name = ''], own) => {
  const [port, python] = [portOf(own.port ?? '8080'), own.python ?? 'python3'];
  if (flags.aws) throw new MillraceError('serve runs on this machine. Leave out --aws.');
  const servable = hostedEndpoints(config.project.definitions)
    .flatMap(({ models }) => models)
    .filter(({ host }) => host.kind === 'hugging-face');
  const host = servable.find((model) => model.name === name)?.host;
  if (host?.kind !== 'hugging-face') {
    const choices = servable.map((model) => model.name).join(', ') || 'this project has none';
    throw new MillraceError(
      `${show(name)} is not a model with a huggingFace host (${choices}). ` +
        'Start any other server yourself, and give its address to --endpoint.',
    );
  }

  const manifest = servingManifest([{ name, host }], (weights) => {
    if (own.weights !== undefined) return resolve(own.weights);
    return isLocalWeights(weights) ? resolve(dirname(config.path), weights) : weights;
  });
  terminal.note(`Loading ${own.weights ?? host.weights}…`);
  const server = await serveModels(manifest, python, port, host.environment);
  await terminal.result(
    [{ model: name, url: server.url }],
    () => `Serving ${name}. Give other commands --endpoint ${name}=${server.url}. Stop it with Ctrl-C.`,
  );
  const outcome = await Promise.race([server.ended, once(process, 'SIGINT'), once(process, 'SIGTERM')]);
  await server.close();
  if (typeof outcome === 'string') throw new MillraceError(outcome);
};
