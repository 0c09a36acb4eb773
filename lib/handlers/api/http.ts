import { isUtf8 } from 'node:buffer';
import { isTextList } from '../../definitions/checks/checker.js';
import type { Project } from '../../definitions/project.js';
import { UnknownName } from '../../definitions/registry.js';
import { EndpointWaking } from '../../ensembles/failures.js';
import type { Telemetry } from '../../ports/telemetry.js';
import { isRecord } from '../../support/collections.js';
import { messageOf, MillraceError, show } from '../../support/errors.js';
import { lazy } from '../../support/lazy.js';
import { parseJson } from '../../values/json.js';
import { type Api, MAX_BODY_BYTES, MAX_ROWS, OPENAPI_PATH, type RequestOptions, ROUTES } from './protocol.js';

/** Of Lambda's 6 MiB. The rest is for the status and headers. */
const MAX_ESCAPED_BYTES = 6 * 2 ** 20 - 1024;

interface HttpRequest {
  readonly method: string;
  readonly path: string;
  readonly body: Buffer;
}

export interface HttpResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

export type HttpHandler = (request: HttpRequest) => Promise<HttpResponse>;

export function refusal(status: number, error: string, headers: Record<string, string> = {}): HttpResponse {
  return respond(status, JSON.stringify({ error }), headers);
}

export function tooLarge(): HttpResponse {
  return refusal(413, `The request is larger than ${MAX_BODY_BYTES} bytes. Send fewer rows at a time.`);
}

function respond(status: number, body: string, headers: Record<string, string> = {}): HttpResponse {
  return {
    status,
    body,
    headers: { 'content-type': 'application/json', 'x-content-type-options': 'nosniff', ...headers },
  };
}

/** The HTTP API, behind API Gateway and `millrace dev` alike. */
export function httpHandler(api: Api, telemetry: Telemetry, project: Project): HttpHandler {
  const description = lazy(async () => JSON.stringify((await import('./openapi.js')).openApiOf(project)));
  return async ({ method, path, body }) => {
    if (path === OPENAPI_PATH) {
      return method === 'GET'
        ? respond(200, await description())
        : refusal(405, `${show(method)} is not allowed here. Use GET.`, { allow: 'GET' });
    }
    const [, routeName, name = ''] = /^\/v1\/([^/]+)\/([^/]+)\/?$/.exec(path) ?? [];
    const route = ROUTES.find((known) => known === routeName);
    if (!route)
      return refusal(
        404,
        `There is no route ${show(path)}. Use ${ROUTES.map((known) => `/v1/${known}/NAME`).join(', ')}.`,
      );
    if (method !== 'POST')
      return refusal(405, `${show(method)} is not allowed here. Use POST.`, { allow: 'POST' });
    const request = readRequest(body);
    if ('status' in request) return request;

    try {
      const answer = JSON.stringify({ results: await api(route, name, request.rows, request.options) });
      // Events have been taken by now, and their answers are short.
      if (route === 'events' || fitsLambda(answer)) return respond(200, answer);
      return refusal(413, 'The answer would be larger than the API can send. Send fewer rows at a time.');
    } catch (error) {
      if (error instanceof EndpointWaking)
        return refusal(503, error.message, { 'retry-after': String(error.retryAfterSeconds) });
      if (error instanceof MillraceError)
        return refusal(error instanceof UnknownName ? 404 : 409, error.message);
      telemetry.log('error', `${method} ${path} failed: ${messageOf(error)}`, {
        stack: (error as Error).stack ?? null,
      });
      return refusal(503, 'The request could not be completed; the log says why. Try again.', {
        'retry-after': '1',
      });
    }
  };
}

/** Lambda returns the body as a string within JSON, where each quote and backslash takes two bytes. */
function fitsLambda(body: string): boolean {
  const bytes = Buffer.byteLength(body);
  if (bytes > MAX_BODY_BYTES) return false;
  return 2 * bytes <= MAX_ESCAPED_BYTES || Buffer.byteLength(JSON.stringify(body)) <= MAX_ESCAPED_BYTES;
}

function readRequest(body: Buffer): { rows: unknown[]; options: RequestOptions } | HttpResponse {
  if (body.length > MAX_BODY_BYTES) return tooLarge();
  const expected = 'Send {"rows": [...]} as UTF-8 JSON.';
  if (!isUtf8(body)) return refusal(400, `The body is not UTF-8. ${expected}`);
  let request: unknown;
  try {
    request = parseJson(new TextDecoder().decode(body));
  } catch (error) {
    return refusal(400, `The body is not JSON (${messageOf(error)}). ${expected}`);
  }
  if (!isRecord(request) || !Array.isArray(request.rows))
    return refusal(400, `The body ${show(request)} has no list of rows. ${expected}`);
  if (request.rows.length > MAX_ROWS) {
    return refusal(
      413,
      `The request has ${request.rows.length} rows, and the limit is ${MAX_ROWS}. Send fewer at a time.`,
    );
  }
  const { features, trace } = request;
  if (trace !== undefined && typeof trace !== 'boolean')
    return refusal(400, `trace is ${show(trace)}. Give true, or leave it out.`);
  if (features !== undefined && !isTextList(features)) {
    return refusal(400, `features is ${show(features)}. Give a list of names, or leave it out.`);
  }
  return { rows: request.rows as unknown[], options: { features, trace } };
}
