import { Checked } from '../../config/field-rules.js';
import type { ClientSession } from '../../sessions/client-session.entity.js';
import type { OPSession } from '../../sessions/op-session.entity.js';
import { ClientFilter, SubFilter } from '../identifiers.js';
import { PageQuery } from '../pager.js';
import { listOf, orNull, Shown, TEXT, TIME, UUID } from '../view-fields.js';

export class SessionQuery extends PageQuery {
  @SubFilter() sub?: string;
  @ClientFilter() client_id?: string;
}

export class EndAllQuery {
  @Checked((value) => (value === 'true' ? undefined : 'must be true'), { type: 'string', enum: ['true'] }) all!: 'true';
}

export class ClientSessionView {
  @Shown(UUID, "The sid claim of the client's ID tokens") sid!: string;
  @Shown(UUID, "Its session's handle") session!: string;
  @Shown(TEXT) client_id!: string;
  @Shown(TEXT) sub!: string;
  @Shown(listOf(TEXT), 'Of its latest authorization') scopes!: string[];
  @Shown(TIME) created_at!: string;
}

export class SessionView {
  @Shown(UUID, 'Stable, and no secret') handle!: string;
  @Shown(TEXT) sub!: string;
  @Shown(TEXT) username!: string;
  @Shown(TIME) auth_time!: string;
  @Shown(TEXT) acr!: string;
  @Shown(listOf(TEXT)) amr!: string[];
  @Shown(TIME) created_at!: string;
  @Shown(TIME) last_accessed_at!: string;
  @Shown(TIME) expires_at!: string;
  @Shown(TIME, 'expires_at, or the idle deadline if that comes first') ends_at!: string;
  @Shown(orNull(TEXT)) ip_address!: string | null;
  @Shown(orNull(TEXT)) user_agent!: string | null;
  @Shown(listOf(ClientSessionView)) client_sessions!: ClientSessionView[];
}

export function showClientSession(clientSession: ClientSession): ClientSessionView {
  const { sid, sessionHandle, clientId, sub, scopes, createdAt } = clientSession;
  return { sid, session: sessionHandle, client_id: clientId, sub, scopes, created_at: createdAt.toISOString() };
}

export function showSession(session: OPSession, username: string, clientSessions: ClientSession[]): SessionView {
  return {
    handle: session.handle,
    sub: session.sub,
    username,
    auth_time: session.authTime.toISOString(),
    acr: session.acr,
    amr: session.amr,
    created_at: session.createdAt.toISOString(),
    last_accessed_at: session.lastAccessedAt.toISOString(),
    expires_at: session.expiresAt.toISOString(),
    ends_at: session.endsAt.toISOString(),
    ip_address: session.ipAddress,
    user_agent: session.userAgent,
    client_sessions: clientSessions.map(showClientSession),
  };
}
