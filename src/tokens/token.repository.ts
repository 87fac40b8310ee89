import { Injectable } from '@nestjs/common';
import type { Client } from '../clients/client.js';
import { Database } from '../database/database.js';
import { Purger } from '../database/purger.js';
import { Statement } from '../database/statement.js';
import { activityValues, RECORD_ACTIVITY, SESSION_IS_LIVE } from '../sessions/session-sql.js';
import type { Tenant, TenantRef } from '../tenants/tenant.js';
import type { Grant, LiveToken } from './grant.js';
import {
  GRANT_COLUMNS,
  GRANT_IS_LIVE,
  grantOf,
  type GrantRow,
  INSERT_ACCESS_TOKEN,
  JOIN_GRANT,
  JOIN_USER_AND_SESSION,
  NARROWED_COLUMNS,
} from './grant-sql.js';
import type { Issue } from './token-issue.js';

export interface PresentedRefreshToken {
  hash: Buffer;
  /** A token first used after this may be used again. None if there is no grace period. */
  graceStart: Date | null;
}

const IS_SPENT = `(r.used_at IS NOT NULL AND (:graceStart::timestamptz IS NULL OR r.used_at <= :graceStart))`;

// A used token keeps its row until its family expires: that is how its reuse is noticed.
const ROTATE = new Statement(`
  WITH found AS (
    SELECT ${GRANT_COLUMNS}, ${NARROWED_COLUMNS}, s.handle
    FROM refresh_tokens t ${JOIN_GRANT} ${JOIN_USER_AND_SESSION}
    WHERE t.tenant_id = :tenantId AND t.hash = :hash AND t.expires_at > :now AND g.client_stamp = :clientStamp
      AND g.scopes @> :requiredScopes AND g.audience @> :requiredAudience AND ${GRANT_IS_LIVE}
  ), issued AS (
    UPDATE refresh_tokens r SET used_at = COALESCE(r.used_at, :now)
    FROM found WHERE r.tenant_id = :tenantId AND r.hash = :hash AND NOT ${IS_SPENT}
    RETURNING found.*, r.expires_at
  ), access AS (${INSERT_ACCESS_TOKEN}
  ), refresh AS (
    INSERT INTO refresh_tokens (tenant_id, hash, grant_id, issued_at, expires_at)
    SELECT :tenantId, :refreshHash, id, :now, expires_at FROM issued
  ), activity AS (
    UPDATE op_sessions s SET ${RECORD_ACTIVITY}
    WHERE s.tenant_id = :tenantId AND s.handle = (SELECT handle FROM issued) AND ${SESSION_IS_LIVE}
  )
  SELECT * FROM issued`);

const DELETE_FAMILY_IF_SPENT = new Statement(`
  DELETE FROM grants g USING refresh_tokens r
  WHERE r.tenant_id = :tenantId AND r.hash = :hash AND ${IS_SPENT}
    AND g.tenant_id = r.tenant_id AND g.id = r.grant_id AND g.client_stamp = :clientStamp
  RETURNING g.sub`);

const FIND_LIVE = new Statement(`
  SELECT ${GRANT_COLUMNS}, COALESCE(t.scopes, g.scopes) AS scopes, COALESCE(t.audience, g.audience) AS audience,
         t.type, t.issued_at, t.expires_at
  FROM (
    (SELECT 'access' AS type, grant_id, scopes, audience, issued_at, expires_at
     FROM access_tokens WHERE tenant_id = :tenantId AND hash = :hash)
    UNION ALL
    (SELECT 'refresh', grant_id, NULL, NULL, issued_at, expires_at
     FROM refresh_tokens r WHERE tenant_id = :tenantId AND hash = :hash AND NOT ${IS_SPENT})
    LIMIT 1
  ) t ${JOIN_GRANT} ${JOIN_USER_AND_SESSION}
  WHERE t.expires_at > :now AND ${GRANT_IS_LIVE}`);

// RFC 7009 §2.1: a refresh token takes its whole grant with it.
const REVOKE = new Statement(`
  WITH access AS (
    DELETE FROM access_tokens a USING grants g
    WHERE a.tenant_id = :tenantId AND a.hash = :hash
      AND g.tenant_id = a.tenant_id AND g.id = a.grant_id AND g.client_stamp = :clientStamp
  )
  DELETE FROM grants g USING refresh_tokens r
  WHERE r.tenant_id = :tenantId AND r.hash = :hash
    AND g.tenant_id = r.tenant_id AND g.id = r.grant_id AND g.client_stamp = :clientStamp`);

type TokenRow = GrantRow & { type: LiveToken['type']; issued_at: Date; expires_at: Date };

@Injectable()
export class TokenRepository {
  constructor(
    private readonly database: Database,
    purger: Purger,
  ) {
    purger.watch('access_tokens');
    purger.watch('refresh_tokens');
  }

  /** Exchanges a refresh token for the next one and an access token, and counts that as the session's activity. */
  async rotate(tenant: Tenant, client: Client, token: PresentedRefreshToken, issue: Issue): Promise<Grant | undefined> {
    const own = { tenantId: tenant.id, clientStamp: client.stamp, ...activityValues(tenant, issue.now) };
    const [row] = await this.database.run<GrantRow>(ROTATE, { ...own, ...token, ...issue });
    return row && grantOf(row);
  }

  /** Revokes the family of a token that was used before the grace period. Gives the user's `sub` if it was. */
  async deleteFamilyIfSpent(
    tenant: TenantRef,
    client: Client,
    token: PresentedRefreshToken,
  ): Promise<string | undefined> {
    const values = { tenantId: tenant.id, clientStamp: client.stamp, ...token };
    return (await this.database.run<{ sub: string }>(DELETE_FAMILY_IF_SPENT, values))[0]?.sub;
  }

  /** An access token or a refresh token. */
  async findLive(tenant: TenantRef, token: PresentedRefreshToken, now: Date): Promise<LiveToken | undefined> {
    const [row] = await this.database.run<TokenRow>(FIND_LIVE, { tenantId: tenant.id, ...token, now });
    return row && { type: row.type, grant: grantOf(row), issuedAt: row.issued_at, expiresAt: row.expires_at };
  }

  /** Does nothing to another client's token. */
  async revoke(tenant: TenantRef, client: Client, hash: Buffer): Promise<void> {
    await this.database.run(REVOKE, { tenantId: tenant.id, clientStamp: client.stamp, hash });
  }
}
