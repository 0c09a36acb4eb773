import { type Join, type Side, SIDES, type Transformation } from '../../definitions/derived-sources.js';
import type { StreamSource } from '../../definitions/sources.js';
import type { StorePorts } from '../../ports/index.js';
import type { CellRow } from '../../values/types.js';
import type { Verdict } from '../log/log-once.js';
import { placeAt, positionOf, subsequence } from '../log/positions.js';
import { loggedFailure } from '../quarantine.js';
import { rowMessage } from '../user-code.js';
import { addToJoin } from './join-items.js';
import { pairingOf } from './pairs.js';
import { eventTransformer } from './transform-event.js';

/** One way in which a parent's events reach a derived source. It counts as a shard of that source. */
export interface Feed {
  readonly shard: string;
  readonly derive: (events: readonly CellRow[]) => Verdict | Promise<Verdict>;
}

/** Each side's events are in order only among themselves, so each side has shards of its own. */
export function sideShard(side: Side, shard: string): string {
  return `${side[0]}.${shard}`;
}

export function feedsOf(
  ports: StorePorts,
  derived: StreamSource,
  parent: StreamSource,
  shard: string,
): Feed[] {
  const { derivation } = derived;
  if (!derivation) return [];
  if (derivation.kind === 'transform')
    return [{ shard, derive: (events) => transformAll(derived, derivation, events) }];
  return SIDES.filter((side) => derivation[side] === parent).map((side) => ({
    shard: sideShard(side, shard),
    derive: (events) => joinAll(ports, derived, derivation, side, events),
  }));
}

function transformAll(
  derived: StreamSource,
  transformation: Transformation,
  events: readonly CellRow[],
): Verdict {
  const transform = eventTransformer(derived, transformation);
  const verdict: Verdict = { events: [], bad: [] };
  for (const event of events) {
    try {
      const row = transform(event);
      if (row) verdict.events.push(placeAt(row, positionOf(event)));
    } catch (error) {
      verdict.bad.push(loggedFailure(transformation.source, event, rowMessage(error)));
    }
  }
  return verdict;
}

/** A pair stands at the position of the event that completed it, and names its partner's. */
async function joinAll(
  ports: StorePorts,
  joined: StreamSource,
  join: Join,
  side: Side,
  rows: readonly CellRow[],
): Promise<Verdict> {
  const pairing = pairingOf(joined, join);
  const arriving = rows.map((row) => ({ side, row, segment: null }));
  // Judged by when they arrived, so that a reader that is behind still finds the partners.
  const arrived = rows.reduce((first, row) => Math.min(first, positionOf(row).arrived), Infinity);
  const partners = await addToJoin(ports, pairing, arriving, ports.clock.now(arrived));
  const events = arriving.flatMap((event) => {
    const { shard, sequence, arrived } = positionOf(event.row);
    return (partners.get(event) ?? []).map((partner, index) => ({
      ...placeAt(pairing.pair(event, partner), {
        shard: sideShard(side, shard),
        sequence: subsequence(sequence, index),
        arrived,
      }),
      _mr_partner_shard:
        partner.segment === null ? sideShard(partner.side, positionOf(partner.row).shard) : null,
      _mr_partner_sequence: partner.segment === null ? positionOf(partner.row).sequence : null,
    }));
  });
  return { events, bad: [] };
}
