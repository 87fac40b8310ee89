import { Injectable } from '@nestjs/common';
import { type Client, STANDARD_SCOPES } from '../../clients/client.js';
import { OAuthError } from '../../http/oauth.error.js';
import type { Parameters } from '../../http/parameters.js';
import type { Tenant } from '../../tenants/tenant.js';
import { GrantRepository } from '../grant.repository.js';
import { requestedAudience } from '../requested-audience.js';
import { TokenIssuer, type TokenResponse } from '../token-issuer.js';
import type { GrantHandler } from './grant-handler.js';

const ABOUT_A_USER = [...STANDARD_SCOPES, 'roles'];

/** RFC 6749 §4.4 */
@Injectable()
export class ClientCredentialsGrant implements GrantHandler {
  readonly type = 'client_credentials';

  constructor(
    private readonly grants: GrantRepository,
    private readonly issuer: TokenIssuer,
  ) {}

  exchange(tenant: Tenant, client: Client, form: Parameters): Promise<TokenResponse> {
    const asked = form.list('scope');
    if (asked.some((scope) => !client.allowedScopes.includes(scope))) {
      throw new OAuthError('invalid_scope', "a requested scope is not among the client's");
    }
    const scopes = (asked.length > 0 ? asked : client.allowedScopes).filter((scope) => !ABOUT_A_USER.includes(scope));
    const wanted = { scopes, audience: requestedAudience(form, client), refreshable: false };
    return this.issuer.issue(tenant, client, wanted, (issue) =>
      this.grants.insertForClient(tenant, client, { ...issue, scopes }),
    );
  }
}
