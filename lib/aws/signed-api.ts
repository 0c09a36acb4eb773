import { Sha256 } from '@aws-crypto/sha256-js';
import { SignatureV4, type SignatureV4Init } from '@smithy/signature-v4';
import { UnknownName } from '../definitions/registry.js';
import type { Api, RequestOptions, Route, RouteResults } from '../handlers/api/protocol.js';
import { isRecord } from '../support/collections.js';
import { messageOf, MillraceError, neverConnected, show } from '../support/errors.js';
import { backOff } from '../support/retry.js';
import { stringifyValues } from '../values/json-row.js';
import { explained } from './caller-errors.js';

const API_URL_VARIABLE = 'MILLRACE_API_URL';

/** API Gateway gives up after 29 seconds, and its answer says more than our own timeout would. */
const TIMEOUT_MS = 35_000;
const ATTEMPTS = 6;
/** A throttled Lambda reaches the caller as a 500. */
const PASSING_STATUSES = [429, 500, 502, 503, 504];

interface ApiSettings extends Pick<SignatureV4Init, 'credentials'> {
  readonly url: URL;
  readonly region: string;
  /** How far AWS's clock is ahead of this one. */
  readonly clockOffsetMs?: number;
  readonly timeoutMs?: number;
}

/** A failure that may pass. `unsent` says that the handler cannot have run. */
interface Setback {
  readonly reason: string;
  readonly unsent: boolean;
}

/** The stack's address for its API, unless the environment names another, such as a custom domain. */
export function apiUrl(deployed: string): URL {
  const text = process.env[API_URL_VARIABLE] || deployed;
  const url = URL.canParse(text) ? new URL(text.replace(/\/?$/, '/')) : undefined;
  const isLoopback = ['127.0.0.1', 'localhost', '[::1]'].includes(url?.hostname ?? '');
  // Requests carry a session token, so they never cross a network in the clear.
  const isPrivate = url?.protocol === 'https:' || (url?.protocol === 'http:' && isLoopback);
  if (!url || !isPrivate || url.href !== url.origin + url.pathname) {
    throw new MillraceError(
      `${API_URL_VARIABLE} is ${show(text)}. Give the https:// address that comes before v1/, or unset it.`,
    );
  }
  return url;
}

/** The deployed HTTP API, called with Signature Version 4. */
export function signedApi(settings: ApiSettings): Api {
  const { credentials, region, clockOffsetMs = 0, timeoutMs = TIMEOUT_MS } = settings;
  const signer = new SignatureV4({ service: 'execute-api', region, credentials, sha256: Sha256 });

  async function post(url: URL, body: string): Promise<unknown[] | Setback> {
    const { protocol, hostname, host, pathname: path } = url;
    const request = { method: 'POST', protocol, hostname, path, body };
    const { headers } = await signer
      .sign(
        { ...request, headers: { host, 'content-type': 'application/json' } },
        { signingDate: new Date(Date.now() + clockOffsetMs) },
      )
      .catch((error: unknown) => {
        throw explained(error, url.href);
      });
    let status: number, text: string;
    try {
      const signal = AbortSignal.timeout(timeoutMs);
      const response = await fetch(url, { method: 'POST', headers, body, signal, redirect: 'manual' });
      [status, text] = [response.status, await response.text()];
    } catch (error) {
      const cause = (error as Error).cause ?? error;
      return { reason: messageOf(cause), unsent: neverConnected(cause) };
    }
    return outcomeOf(url, status, text);
  }

  return async <R extends Route>(
    route: R,
    name: string,
    rows: readonly unknown[],
    options?: RequestOptions,
  ) => {
    if (!/^[\w-]+$/.test(name))
      throw new UnknownName(`Nothing is named ${show(name)}. \`millrace list\` shows the names.`);
    const url = new URL(`v1/${route}/${name}`, settings.url);
    const body = stringifyValues({ rows, ...options });
    for (let attempt = 1; ; attempt++) {
      const outcome = await post(url, body);
      if (Array.isArray(outcome)) return outcome as RouteResults[R][];
      if (route === 'events' && !outcome.unsent) {
        throw new MillraceError(
          `${url.href} did not confirm ${rows.length} events (${outcome.reason}). Some may be on the stream, ` +
            'so they were not sent again. Sending them again counts those twice unless the source has an `id`.',
        );
      }
      if (attempt === ATTEMPTS) {
        throw new MillraceError(
          `${url.href} failed ${ATTEMPTS} times (${outcome.reason}). Try again, or run \`millrace doctor --aws\`.`,
        );
      }
      await backOff(attempt, 200, 5000);
    }
  };
}

function outcomeOf(url: URL, status: number, text: string): unknown[] | Setback {
  const { results, error, message, Message } = fieldsOf(text);
  if (status === 200 && Array.isArray(results)) return results as unknown[];
  // Our handler answers with `error`; API Gateway with `message`, in either case.
  const said = [error, message, Message].find((field) => typeof field === 'string') ?? show(text);
  if (PASSING_STATUSES.includes(status)) return { reason: `${status}: ${said}`, unsent: status === 429 };
  if (status === 401 || status === 403) {
    throw new MillraceError(
      `${url.href} refused the request (${status}: ${said}). The caller needs current credentials and ` +
        "execute-api:Invoke on that route: FeaturePlatform's grant methods give it.",
    );
  }
  if (typeof error !== 'string') {
    throw new MillraceError(
      `${url.href} did not answer as Millrace's API does (${status}: ${said}). Check ${API_URL_VARIABLE}, if it is set.`,
    );
  }
  if (status === 404) throw new UnknownName(`${error} If it is new, run \`cdk deploy --all\` first.`);
  throw new MillraceError(error);
}

function fieldsOf(text: string): Record<string, unknown> {
  try {
    const parsed: unknown = JSON.parse(text);
    return isRecord(parsed) ? parsed : {};
  } catch {
    return {};
  }
}
