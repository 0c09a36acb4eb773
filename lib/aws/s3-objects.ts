import { DeleteObjectsCommand, PutObjectCommand, type S3Client } from '@aws-sdk/client-s3';
import { checkObjectKey, checkPrefix } from '../ports/adapter-checks.js';
import type { ObjectStore } from '../ports/object-store.js';
import { chunk } from '../support/collections.js';
import { backOff } from '../support/retry.js';
import { isFolderMarker, listObjects, readObject } from './s3-requests.js';

const MAX_DELETE_KEYS = 1000;
const DELETE_ATTEMPTS = 5;
const PASSING_FAULTS = ['InternalError', 'ServiceUnavailable', 'SlowDown'];

/** An object store in which every key lives under `keyPrefix`, which is empty or ends in a slash. */
export function s3Objects(client: S3Client, bucket: string, keyPrefix = ''): ObjectStore {
  if (keyPrefix !== '') checkPrefix(keyPrefix);

  /** DeleteObjects succeeds even where it could not delete, and names those keys in its answer. */
  async function deleteKeys(keys: readonly (string | undefined)[], attempt = 0): Promise<void> {
    const { Errors: errors = [] } = await client.send(
      new DeleteObjectsCommand({
        Bucket: bucket,
        Delete: { Quiet: true, Objects: keys.map((Key) => ({ Key })) },
      }),
    );
    if (errors.length === 0) return;
    const lasting = errors.find(
      ({ Code = '' }) => attempt + 1 === DELETE_ATTEMPTS || !PASSING_FAULTS.includes(Code),
    );
    if (lasting) {
      throw new Error(
        `s3://${bucket}/${lasting.Key} could not be deleted: ${lasting.Code}: ${lasting.Message}`,
      );
    }
    await backOff(attempt, 100);
    await deleteKeys(
      errors.map(({ Key }) => Key),
      attempt + 1,
    );
  }

  return {
    async put(key, body) {
      checkObjectKey(key);
      // The SDK takes an empty string for a stream of unknown length, and prints a warning.
      const bytes = typeof body === 'string' ? Buffer.from(body) : body;
      await client.send(new PutObjectCommand({ Bucket: bucket, Key: keyPrefix + key, Body: bytes }));
    },

    async get(key, range) {
      checkObjectKey(key);
      return readObject(client, { bucket, key: keyPrefix + key }, range);
    },

    async list(prefix, after) {
      checkPrefix(prefix);
      const objects = await listObjects(
        client,
        { bucket, key: keyPrefix + prefix },
        after ? keyPrefix + after : undefined,
      );
      return objects
        .filter((object) => !isFolderMarker(object))
        .map(({ key, size }) => ({ key: key.slice(keyPrefix.length), size }));
    },

    async deletePrefix(prefix) {
      checkPrefix(prefix);
      const keys = (await listObjects(client, { bucket, key: keyPrefix + prefix })).map(({ key }) => key);
      for (const batch of chunk(keys, MAX_DELETE_KEYS)) await deleteKeys(batch);
    },

    locate: (key) => `s3://${bucket}/${keyPrefix}${key}`,
  };
}
