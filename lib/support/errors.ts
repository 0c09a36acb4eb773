/**
 * A mistake that the user can mend. Its message names the place, the value and the fix, and is shown
 * without a stack trace. Workflows match on the name and do not retry it.
 */
export class MillraceError extends Error {
  override readonly name: string = 'MillraceError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a Node system error, such as ENOENT. */
export function codeOf(error: unknown): unknown {
  return typeof error === 'object' && error !== null && 'code' in error ? error.code : undefined;
}

const NEVER_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|UND_ERR_CONNECT_TIMEOUT)$/;

/** Whether the failure came before any byte of the request was sent. */
export function neverConnected(error: unknown): boolean {
  return NEVER_CONNECTED.test(String(codeOf(error)));
}

const SHOWN_LENGTH = 80;

/** A user's value as it should appear in a message: quoted, on one line and short. */
export function show(value: unknown): string {
  let text: string;
  try {
    text =
      typeof value === 'string' || (typeof value === 'object' && value !== null)
        ? JSON.stringify(value, (_key, inner: unknown) => (typeof inner === 'bigint' ? `${inner}` : inner))
        : typeof value === 'function'
          ? 'a function'
          : String(value);
  } catch {
    text = 'an object that cannot be printed';
  }
  return text.length > SHOWN_LENGTH ? `${text.slice(0, SHOWN_LENGTH)}…` : text;
}
