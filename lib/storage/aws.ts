import { fromIni } from '@aws-sdk/credential-provider-ini';
import { type ErrorCode, messageOf, NO_SUCH_BUCKET, SeqshardError } from '../base/errors.js';
import { MOST_ATTEMPTS, retryStrategy } from './retries.js';
import { storeSettings } from './settings.js';

// The SDK's notice about its own future releases would break our one-line errors.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

/** A request that waits for a socket counts as connecting, so there is one for each copy in flight. */
const AGENT = { maxSockets: 160 };

/** Settings for every AWS client. Credentials, region and endpoint come from the job's profile or the standard chain. */
export const clientSettings = {
  maxAttempts: MOST_ATTEMPTS,
  retryStrategy,
  requestHandler: { connectionTimeout: 10_000, socketTimeout: 30_000, httpAgent: AGENT, httpsAgent: AGENT },
  get profile(): string | undefined {
    return storeSettings().profile;
  },
  get credentials(): ReturnType<typeof fromIni> | undefined {
    const { profile } = storeSettings();
    if (profile === undefined) return undefined;
    // The standard chain would pass over a mistyped profile, and act as the machine's own role.
    return (properties) =>
      fromIni({ profile })(properties).catch((cause: unknown) => {
        throw new SeqshardError(
          'access-denied',
          `the AWS profile ${profile} gives no credentials: ${messageOf(cause)}`,
          { cause },
        );
      });
  },
};

interface AwsError {
  name?: string;
  code?: string;
  $metadata?: { httpStatusCode?: number };
}

export function statusOf(error: unknown): number | undefined {
  return (error as AwsError).$metadata?.httpStatusCode;
}

type Cause = [ErrorCode, string];

const EXPIRED: Cause = ['access-denied', 'the AWS credentials have expired. Log in again.'];
const CHANGED: Cause = ['input-changed', 'the object changed while the job was reading it.'];

/** By the error's name, or else by its HTTP status. */
const CAUSES: Record<string, Cause> = {
  NoSuchBucket: ['not-found', NO_SUCH_BUCKET],
  // What a store may answer when the completion of an upload is sent again, because its answer was lost.
  NoSuchUpload: ['unavailable', 'the upload was interrupted, and the store no longer knows it.'],
  InvalidObjectState: ['storage', 'the object is archived. Restore it first, with `aws s3api restore-object`.'],
  CredentialsProviderError: [
    'access-denied',
    'no AWS credentials were found. Log in to AWS, or give --profile, or --no-sign-request for public data.',
  ],
  ExpiredToken: EXPIRED,
  ExpiredTokenException: EXPIRED,
  404: ['not-found', 'no such object.'],
  412: CHANGED,
  416: CHANGED,
};

function causeOf(error: unknown, file: string): Cause {
  const { name = '', code = '' } = error as AwsError;
  const status = statusOf(error) ?? 0;
  const known = CAUSES[name] ?? CAUSES[status];
  if (known) return known;
  const said = messageOf(error).replace(/\.$/, '');
  if (said === 'Region is missing') return ['usage', 'no AWS region is set. Set AWS_REGION, or give --profile.'];
  // Step Functions refuses with a 400. AWS's own words name the action, key or policy at fault.
  if (status === 403 || /^(AccessDenied|UnrecognizedClient)/.test(name)) {
    const reason = /^(Access Denied|UnknownError)$/.test(said) ? '' : ` (${said})`;
    const caveat = /^s3:/i.test(file) ? '; without s3:ListBucket a missing object looks the same' : '';
    return ['access-denied', `access denied${reason}. Check the permissions${caveat}.`];
  }
  // A 409 answers a conditional write that met another write.
  const mayPass =
    status >= 500 ||
    [409, 429].includes(status) ||
    /Timeout|Throttl|SlowDown|InternalError/.test(name) ||
    /^E[A-Z_]+$/.test(code);
  return [mayPass ? 'unavailable' : 'storage', `the request failed: ${said}.`];
}

/** Turns what the SDK throws, after its own retries, into a cause and a remedy. */
export function explainAwsError(error: unknown, file: string): SeqshardError {
  return error instanceof SeqshardError ? error : new SeqshardError(...causeOf(error, file), { file, cause: error });
}
