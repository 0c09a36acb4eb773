import type { StreamSource } from '../../definitions/sources.js';

export function livePrefix(source: StreamSource): string {
  return `log/v1/${source.name}/live/`;
}

export function generationPrefix(source: StreamSource, generation: number): string {
  return `${livePrefix(source)}${generation}/`;
}

export function generationsOf({
  firstLive,
  generation,
}: {
  readonly firstLive: number;
  readonly generation: number;
}): number[] {
  return Array.from({ length: generation - firstLive + 1 }, (_generation, index) => firstLive + index);
}

export function packedPrefix(source: StreamSource, packed: number): string {
  return `log/v1/${source.name}/packed/${packed}/`;
}

export function tailPrefix(source: StreamSource, compaction: string): string {
  return `log/v1/${source.name}/tail/${compaction}/`;
}

export function historyPrefix(source: StreamSource, backfill?: string): string {
  return `log/v1/${source.name}/history/${backfill === undefined ? '' : `${backfill}/`}`;
}
