import { codeOf, messageOf, neverConnected } from '../support/errors.js';
import { readLimited } from '../support/read-limited.js';
import { CallError, type ModelEndpoint, statusError } from './models.js';

const MAX_ANSWER_BYTES = 100e6;

export interface Credential {
  /** With none, the secret is a bearer token. */
  readonly header?: string;
  /** With `fresh`, it must not come from a cache. */
  secret(fresh: boolean): Promise<string>;
}

/** A model behind plain HTTP: an outside API, or a container on the laptop. The same on AWS and off it. */
export function httpEndpoint(url: string, credential?: Credential): ModelEndpoint {
  const { origin } = new URL(url);

  const post = async (call: Parameters<ModelEndpoint>[0], secret?: string): Promise<Uint8Array> => {
    const { body, contentType, accept, signal } = call;
    const headers: Record<string, string> = { 'content-type': contentType, accept };
    if (secret !== undefined) {
      if (!/^[ -~]+$/.test(secret))
        throw new CallError('fatal', 'its secret cannot go in a header. Store one line of plain text.');
      headers[credential?.header ?? 'authorization'] = credential?.header ? secret : `Bearer ${secret}`;
    }
    let response: Response, answer: Buffer | undefined;
    try {
      // A redirect would take the rows, and perhaps the secret, to a place that nobody named.
      response = await fetch(url, { method: 'POST', headers, body, signal, redirect: 'manual' });
      answer = await readLimited(response.body, MAX_ANSWER_BYTES);
    } catch (error) {
      throw networkError(origin, (error as Error).cause ?? error);
    }
    if (!answer) throw new CallError('rows', `the answer is larger than ${MAX_ANSWER_BYTES} bytes.`);
    if (response.ok) return answer;
    const text = secret ? String(answer).replaceAll(secret, '[secret]') : String(answer);
    throw statusError(response.status, text, retryAfterMs(response.headers.get('retry-after')));
  };

  return async (call) => {
    const secret = (await credential?.secret(false))?.trim();
    try {
      return await post(call, secret);
    } catch (error) {
      // The secret may have been rotated since it was read.
      const isRefused = error instanceof CallError && [401, 403].includes(error.answer.status ?? 0);
      const fresh = isRefused ? (await credential?.secret(true))?.trim() : secret;
      if (fresh === secret) throw error;
      return post(call, fresh);
    }
  };
}

export function networkError(place: string, cause: unknown): CallError {
  return neverConnected(cause)
    ? new CallError('unavailable', `${place} cannot be reached (${String(codeOf(cause))})`)
    : new CallError('unclear', `the call to ${place} broke off (${messageOf(cause)})`);
}

function retryAfterMs(header: string | null): number | undefined {
  if (header === null) return undefined;
  const ms = /^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return ms > 0 ? ms : undefined;
}
