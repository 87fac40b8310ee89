import type { Client } from '../clients/client.js';
import { epochSeconds } from '../config/clock.js';
import type { Tenant } from '../tenants/tenant.js';
import type { LiveToken } from './grant.js';

/** RFC 7662 §2.2. To a caller that may not know about a token, it is like one that does not exist. */
export function introspectionOf(token: LiveToken | undefined, tenant: Tenant, caller: Client): object {
  if (!token || !mayIntrospect(caller, token)) return { active: false };
  const { clientId, scopes, audience, signIn } = token.grant;
  return {
    active: true,
    iss: tenant.issuer,
    client_id: clientId,
    sub: signIn?.user.sub ?? clientId,
    scope: scopes.join(' ') || undefined,
    iat: epochSeconds(token.issuedAt),
    exp: epochSeconds(token.expiresAt),
    ...(token.type === 'access' && { token_type: 'Bearer', aud: audience.length > 1 ? audience : audience[0] }),
    ...(signIn && { sid: signIn.sid, auth_time: epochSeconds(signIn.authTime), acr: signIn.acr, amr: signIn.amr }),
  };
}

/** An API is never told that a refresh token is active, or it would take one for an access token. */
function mayIntrospect(caller: Client, { type, grant }: LiveToken): boolean {
  return grant.clientId === caller.id || (type === 'access' && grant.audience.includes(caller.id));
}
