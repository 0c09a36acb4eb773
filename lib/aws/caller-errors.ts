import { messageOf, MillraceError, neverConnected } from '../support/errors.js';
import { faultOf, httpStatusOf } from './service-errors.js';

const BAD_CREDENTIALS =
  /^(ExpiredToken|InvalidClientTokenId|UnrecognizedClient|InvalidAccessKeyId|InvalidToken|InvalidSignature|SignatureDoesNotMatch)/;
const SIGN_IN =
  'Sign in (`aws sso login`), or set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.';

/** A MillraceError for a fault in the caller's own setup. Any other error is given back as it is. */
export function explained(error: unknown, action: string): unknown {
  const [fault, message] = [faultOf(error), messageOf(error)];
  if (fault === 'CredentialsProviderError' || fault === 'TokenProviderError')
    return new MillraceError(`No AWS credentials were found (${message}). ${SIGN_IN}`);
  if (BAD_CREDENTIALS.test(fault))
    return new MillraceError(`AWS does not accept these credentials (${fault}: ${message}). ${SIGN_IN}`);
  if (fault.startsWith('AccessDenied') || httpStatusOf(error) === 403) {
    return new MillraceError(
      `Access to ${action} is denied (${message}). Use another AWS_PROFILE, or give this identity ` +
        "the permission: FeaturePlatform's grant methods do so.",
    );
  }
  if (neverConnected(error) || fault === 'TimeoutError') {
    return new MillraceError(
      `AWS could not be reached for ${action} (${message}). Check the network, the region and AWS_ENDPOINT_URL.`,
    );
  }
  return error;
}

interface SdkClient {
  readonly config: { readonly serviceId: string };
  readonly middlewareStack: unknown;
}

type Handler = (args: unknown) => Promise<unknown>;
interface MiddlewareStack {
  add(
    middleware: (next: Handler, context: { commandName?: string }) => Handler,
    options: { step: 'initialize' },
  ): void;
}

/** Makes a client that acts for a person explain its faults, once its own retries are spent. */
export function explaining<Client extends SdkClient>(client: Client): Client {
  (client.middlewareStack as MiddlewareStack).add(
    (next, { commandName = '' }) =>
      (args) =>
        next(args).catch((error: unknown) => {
          throw explained(error, `${client.config.serviceId} ${commandName.replace(/Command$/, '')}`);
        }),
    { step: 'initialize' },
  );
  return client;
}
