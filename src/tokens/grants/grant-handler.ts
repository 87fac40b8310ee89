import type { Client } from '../../clients/client.js';
import type { GrantType } from '../../clients/client.input.js';
import { OAuthError } from '../../http/oauth.error.js';
import type { Parameters } from '../../http/parameters.js';
import type { Tenant } from '../../tenants/tenant.js';
import type { TokenResponse } from '../token-issuer.js';

/** One `grant_type` of the token endpoint. The client has been authenticated and may use it. */
export interface GrantHandler {
  readonly type: GrantType;
  exchange(tenant: Tenant, client: Client, form: Parameters): Promise<TokenResponse>;
}

export function invalidGrant(description: string): OAuthError {
  return new OAuthError('invalid_grant', description);
}
