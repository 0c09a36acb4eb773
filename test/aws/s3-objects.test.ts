import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { s3Objects } from '../../lib/aws/s3-objects.js';
import { uploadFile } from '../../lib/aws/s3-upload.js';
import { BUCKET, fakeS3, s3Fault } from '../helpers/fake-s3.js';
import { loseAnswer, skipBackOff } from '../helpers/loopback-service.js';
import { scratchFolder } from '../helpers/scratch-folder.js';

beforeEach(skipBackOff);

async function withOneObject() {
  const s3 = await fakeS3();
  const store = s3Objects(s3.client, BUCKET, 'dev/');
  await store.put('a/b', 'whole');
  return { ...s3, store };
}

const undeleted = (code: string) => () => ({
  body: `<DeleteResult><Error><Key>dev/a/b</Key><Code>${code}</Code><Message>No.</Message></Error></DeleteResult>`,
});

test('keys live under the prefix, where a person is told to look', async () => {
  const { store, objects } = await withOneObject();
  expect([...objects.keys()]).toEqual(['dev/a/b']);
  expect(store.locate('a/b')).toBe(`s3://${BUCKET}/dev/a/b`);
});

test('a write outlasts throttling and a lost answer', async () => {
  const { store, objects, intercept } = await withOneObject();
  intercept('PUT', 2, () => s3Fault(503, 'SlowDown'));
  intercept('PUT', 1, loseAnswer);
  await store.put('a/c', 'body');
  expect(`${objects.get('dev/a/c')}`).toBe('body');
});

test.each([
  [503, 'SlowDown'],
  [403, 'AccessDenied'],
  [404, 'NoSuchBucket'],
])('%i %s is an error, never absence', async (status, code) => {
  const { store, intercept } = await withOneObject();
  intercept('GET', Infinity, () => s3Fault(status, code));
  await expect(store.get('a/b')).rejects.toThrow(code);
  await expect(store.list('a/')).rejects.toThrow(code);
});

test('a download that breaks off is repeated', async () => {
  const { store, intercept } = await withOneObject();
  intercept('GET', 2, () => ({ body: 'whole', breaks: { after: 2, by: 'closing' } }));
  expect(`${Buffer.from((await store.get('a/b'))!)}`).toBe('whole');
});

test('a key that a successful delete left is tried again, unless it was refused', async () => {
  const { store, objects, intercept } = await withOneObject();
  intercept('POST', 1, undeleted('AccessDenied'));
  await expect(store.deletePrefix('a/')).rejects.toThrow(
    `s3://${BUCKET}/dev/a/b could not be deleted: AccessDenied`,
  );

  intercept('POST', 2, undeleted('InternalError'));
  await store.deletePrefix('a/');
  expect(objects.size).toBe(0);
});

test.each([0, 11_000_000])('uploads a file of %i bytes', async (size) => {
  const { client, objects } = await fakeS3();
  const path = join(scratchFolder(), 'file');
  const bytes = randomBytes(size);
  writeFileSync(path, bytes);
  await uploadFile(client, BUCKET, 'copy', path);
  expect(objects.get('copy')!.equals(bytes)).toBe(true);
});
