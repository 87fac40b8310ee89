import type { Client } from '../../clients/client.js';
import { invalidRequest } from '../../http/oauth.error.js';
import type { Parameters } from '../../http/parameters.js';

/** OpenID Connect Core §3.1.2.1 and RFC 9700 §2.1 */
export function checkRedirectUri(parameters: Parameters, client: Client): string {
  const uri = parameters.require('redirect_uri');
  if (!client.hasRedirectUri(uri)) throw invalidRequest('redirect_uri is not registered for this application');
  return uri;
}
