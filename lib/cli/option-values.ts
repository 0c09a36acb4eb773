import { MillraceError, show } from '../support/errors.js';

export function countOf(given: string | undefined, fallback: number): number {
  if (given === undefined) return fallback;
  if (/^[1-9]\d{0,4}$/.test(given)) return Number(given);
  throw new MillraceError(`-n ${show(given)} is not a count. Give 1 to 99999.`);
}

export function namesOf(given: string | undefined): string[] | undefined {
  return given?.split(',').map((name) => name.trim());
}

export function versionOf(what: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new MillraceError(
    `${what} is ${show(text)}; give a version's number, as \`millrace models\` lists it.`,
  );
}

export function portOf(given: string): number {
  if (/^\d{1,5}$/.test(given) && Number(given) <= 65_535) return Number(given);
  throw new MillraceError(`--port ${show(given)} is not a port. Give 0 to 65535.`);
}

/** By model, the addresses that --endpoint gave. */
export function endpointsOf(pairs: readonly string[] = []): Record<string, string> {
  return Object.fromEntries(pairs.map(endpointOf));
}

function endpointOf(pair: string): [model: string, url: string] {
  const [, model, url] = /^([\w-]+)=(.+)$/.exec(pair) ?? [];
  if (model && url) return [model, url];
  throw new MillraceError(
    `--endpoint ${show(pair)} is not MODEL=URL. Write it as blip=http://127.0.0.1:8080.`,
  );
}
