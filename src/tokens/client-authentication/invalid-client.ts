import { OAuthError } from '../../http/oauth.error.js';

/** RFC 6749 §5.2. The challenge goes only to a client that tried Basic: in a browser it would open a dialog. */
export function invalidClient(
  description: string,
  { basic = false, cause }: { basic?: boolean; cause?: unknown } = {},
): OAuthError {
  const headers = basic ? { 'WWW-Authenticate': 'Basic realm="lockstep", charset="UTF-8"' } : undefined;
  return new OAuthError('invalid_client', description, { status: 401, headers, cause });
}
