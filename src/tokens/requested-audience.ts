import type { Client } from '../clients/client.js';
import { OAuthError } from '../http/oauth.error.js';
import type { Parameters } from '../http/parameters.js';

/** The APIs that a request names, by `resource` (RFC 8707) or by `audience`, which many libraries send instead. */
export function requestedAudience(parameters: Parameters, client: Client): string[] {
  const wanted = [...new Set([...parameters.all('resource'), ...parameters.list('audience')])];
  if (wanted.every((api) => client.audiences.includes(api))) return wanted;
  throw new OAuthError('invalid_target', "a requested resource is not among the client's audiences");
}
