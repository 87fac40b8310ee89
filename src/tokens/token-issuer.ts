import { Injectable } from '@nestjs/common';
import type { Client } from '../clients/client.js';
import { Clock, epochSeconds, secondsAfter, secondsBetween } from '../config/clock.js';
import { KeyService } from '../keys/key.service.js';
import { newSecret, sha256 } from '../keys/opaque-secret.js';
import type { Tenant } from '../tenants/tenant.js';
import type { Grant } from './grant.js';
import { IdTokens } from './id-tokens.js';
import { ACCESS_TOKEN_TYP, hashOfJwtId } from './token-lookup.js';
import type { Issue } from './token-issue.js';

/** RFC 6749 §5.1 */
export interface TokenResponse {
  access_token: string;
  token_type: 'Bearer';
  expires_in: number;
  /** Also when it is empty: to leave it out would say that all that was asked for was given (§3.3). */
  scope: string;
  refresh_token: string | undefined;
  id_token: string | undefined;
}

export interface Wanted {
  /** Empty for all that the grant and the client allow. */
  scopes: readonly string[];
  audience: readonly string[];
  refreshable: boolean;
}

/** Makes new tokens, has a grant store their hashes, and only then signs and gives them out. */
@Injectable()
export class TokenIssuer {
  constructor(
    private readonly idTokens: IdTokens,
    private readonly keys: KeyService,
    private readonly clock: Clock,
  ) {}

  async issue(
    tenant: Tenant,
    client: Client,
    wanted: Wanted,
    store: (issue: Issue) => Promise<Grant>,
  ): Promise<TokenResponse> {
    const now = this.clock.now();
    const asJwt = client.metadata.access_token_format === 'jwt';
    const accessId = newSecret();
    const refreshToken = wanted.refreshable ? newSecret() : undefined;
    const issue: Issue = {
      now,
      accessHash: asJwt ? hashOfJwtId(accessId) : sha256(accessId),
      accessExpiresAt: secondsAfter(now, tenant.settings.tokens.access_token_seconds),
      refreshHash: refreshToken === undefined ? null : sha256(refreshToken),
      scopes: wanted.scopes.length > 0 ? wanted.scopes : client.allowedScopes,
      audience: wanted.audience.length > 0 ? wanted.audience : client.audiences,
      requiredScopes: wanted.scopes,
      requiredAudience: wanted.audience,
    };
    const grant = await store(issue);
    const accessToken = asJwt ? await this.signAccessToken(tenant, client, grant, accessId, issue) : accessId;
    return {
      access_token: accessToken,
      token_type: 'Bearer',
      expires_in: secondsBetween(now, issue.accessExpiresAt),
      scope: grant.scopes.join(' '),
      refresh_token: refreshToken,
      id_token: await this.idTokens.sign(tenant, client, grant, accessToken),
    };
  }

  /** RFC 9068 §2.2 */
  private signAccessToken(tenant: Tenant, client: Client, grant: Grant, jti: string, issue: Issue): Promise<string> {
    const { signIn, audience } = grant;
    return this.keys.sign(tenant, client.signingAlgorithm, ACCESS_TOKEN_TYP, {
      sub: signIn?.user.sub ?? client.id,
      aud: audience.length > 1 ? audience : (audience[0] ?? tenant.issuer),
      client_id: client.id,
      scope: grant.scopes.join(' ') || undefined,
      jti,
      iat: epochSeconds(issue.now),
      exp: epochSeconds(issue.accessExpiresAt),
      ...(signIn && { sid: signIn.sid, auth_time: epochSeconds(signIn.authTime), acr: signIn.acr, amr: signIn.amr }),
    });
  }
}
