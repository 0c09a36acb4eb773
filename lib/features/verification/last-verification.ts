import { parseDocument } from '../../ports/documents.js';
import type { StorePorts } from '../../ports/index.js';
import type { ObjectStore } from '../../ports/object-store.js';
import { iso } from '../../support/time.js';
import { checkFormat } from '../../support/stored-format.js';
import type { Verification } from './verification.js';

const FORMAT = 1;

type DatedVerification = Verification & { readonly at: string };

/** Beside the runs' records, which every workflow may write. */
function keyOf(set: string): string {
  return `runs/verified/${set}.json`;
}

export function keepVerification(
  { objects, clock }: Pick<StorePorts, 'objects' | 'clock'>,
  verification: Verification,
): Promise<void> {
  const record = { format: FORMAT, ...verification, at: iso(clock.wall()) };
  return objects.put(keyOf(verification.set), JSON.stringify(record));
}

export async function lastVerification(objects: ObjectStore, set: string): Promise<DatedVerification | null> {
  const body = await objects.get(keyOf(set));
  if (!body) return null;
  const { format, ...verification } = parseDocument<DatedVerification & { format: number }>(body);
  checkFormat(`The last verification of "${set}"`, format, FORMAT);
  return verification;
}
