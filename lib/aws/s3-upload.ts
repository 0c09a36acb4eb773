import { createReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { GetObjectCommand, type S3Client } from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import { parseS3Address } from './s3-requests.js';

/** Streams a file of any size, from a path or an s3:// address, a few parts at a time. */
export async function uploadFile(client: S3Client, bucket: string, key: string, uri: string): Promise<void> {
  const remote = parseS3Address(uri);
  const body = remote
    ? (await client.send(new GetObjectCommand({ Bucket: remote.bucket, Key: remote.key }))).Body
    : createReadStream(uri);
  await new Upload({ client, params: { Bucket: bucket, Key: key, Body: body as Readable } }).done();
}
