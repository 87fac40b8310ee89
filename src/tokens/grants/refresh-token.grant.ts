import { Injectable } from '@nestjs/common';
import type { Client } from '../../clients/client.js';
import { AuditTrail } from '../../events/audit-trail.js';
import { OAuthError } from '../../http/oauth.error.js';
import type { Parameters } from '../../http/parameters.js';
import { sha256 } from '../../keys/opaque-secret.js';
import type { Tenant } from '../../tenants/tenant.js';
import { requestedAudience } from '../requested-audience.js';
import { type PresentedRefreshToken, TokenRepository } from '../token.repository.js';
import type { Issue } from '../token-issue.js';
import { TokenIssuer, type TokenResponse } from '../token-issuer.js';
import { graceStartOf } from '../token-lookup.js';
import { type GrantHandler, invalidGrant } from './grant-handler.js';

/** RFC 6749 §6, with the rotation and reuse detection of RFC 9700 §4.14.2. */
@Injectable()
export class RefreshTokenGrant implements GrantHandler {
  readonly type = 'refresh_token';

  constructor(
    private readonly tokens: TokenRepository,
    private readonly issuer: TokenIssuer,
    private readonly audit: AuditTrail,
  ) {}

  exchange(tenant: Tenant, client: Client, form: Parameters): Promise<TokenResponse> {
    const hash = sha256(form.require('refresh_token'));
    // Libraries repeat the scopes that they first asked for, so those that were left out then are left out again.
    const asked = form.list('scope');
    const scopes = asked.filter((scope) => client.allowedScopes.includes(scope));
    if (asked.length > 0 && scopes.length === 0) throw beyondGrant();
    const wanted = { scopes, audience: requestedAudience(form, client), refreshable: true };
    return this.issuer.issue(tenant, client, wanted, async (issue) => {
      const token = { hash, graceStart: graceStartOf(tenant, issue.now) };
      const grant =
        (await this.tokens.rotate(tenant, client, token, issue)) ?? (await this.refuse(tenant, client, token, issue));
      // OpenID Connect Core §12.2
      return { ...grant, signIn: grant.signIn && { ...grant.signIn, nonce: undefined } };
    });
  }

  private async refuse(tenant: Tenant, client: Client, token: PresentedRefreshToken, issue: Issue): Promise<never> {
    const sub = await this.tokens.deleteFamilyIfSpent(tenant, client, token);
    if (sub !== undefined) {
      const detail = { cause: 'refresh_token_reuse' };
      await this.audit.record(tenant, { type: 'grant.revoked', sub, clientId: client.id, detail });
      throw invalidGrant('the refresh token has been used already, so its family is revoked');
    }
    const [live] = await this.tokens.findLive(tenant, [token.hash], token.graceStart, issue.now);
    if (live?.type !== 'refresh' || live.grant.clientStamp !== client.stamp) {
      throw invalidGrant('the refresh token is unknown, expired or revoked, or its session has ended');
    }
    if (issue.requiredAudience.every((api) => live.grant.audience.includes(api))) throw beyondGrant();
    throw new OAuthError('invalid_target', 'a requested resource was not granted');
  }
}

function beyondGrant(): OAuthError {
  return new OAuthError('invalid_scope', 'a requested scope was not granted');
}
