import type { Client } from '../../clients/client.js';
import { OAuthError } from '../../http/oauth.error.js';
import type { Parameters } from '../../http/parameters.js';

/** RFC 6749 §3.1.1 */
export function checkResponseType(parameters: Parameters, client: Client): void {
  if (parameters.require('response_type') !== 'code') {
    throw new OAuthError('unsupported_response_type', 'response_type must be code');
  }
  if (!client.mayUse('authorization_code')) {
    throw new OAuthError('unauthorized_client', 'the client may not use authorization_code');
  }
}
