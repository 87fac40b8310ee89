import { Injectable } from '@nestjs/common';
import { Clock } from '../config/clock.js';
import { Database } from '../database/database.js';
import type { Transaction } from '../database/transaction.js';
import type { EventReport } from '../events/audit-event.js';
import { AuditTrail } from '../events/audit-trail.js';
import type { Tenant } from '../tenants/tenant.js';
import type { ClientSession } from './client-session.entity.js';
import { ClientSessionRepository } from './client-session.repository.js';
import { OPSessionRepository } from './op-session.repository.js';
import type { EndCause, EndingSession, SessionEnd, SessionEndParticipant } from './session-end.js';
import { SweepRepository } from './sweep.repository.js';

/** A client session, as the event of its end records it. */
export type Join = Record<'client_id' | 'sid' | 'joined_at', string>;

/** The one way in which sessions end. Each method joins the caller's transaction if it is given one. */
@Injectable()
export class SessionEnder {
  private readonly participants: SessionEndParticipant[] = [];

  constructor(
    private readonly sessions: OPSessionRepository,
    private readonly clientSessions: ClientSessionRepository,
    private readonly sweeps: SweepRepository,
    private readonly database: Database,
    private readonly audit: AuditTrail,
    private readonly clock: Clock,
  ) {}

  addParticipant(participant: SessionEndParticipant): void {
    this.participants.push(participant);
  }

  endSessions(tenant: Tenant, handles: string[], cause: EndCause, outer?: Transaction): Promise<SessionEnd> {
    return this.database.transaction(async (tx) => {
      const locked = await this.sessions.lockLive(tenant, handles, this.clock.now(), tx);
      return this.endLocked(tenant, locked, cause, tx);
    }, outer);
  }

  endUserSessions(
    tenant: Tenant,
    { sub, except }: { sub: string; except?: string },
    cause: EndCause,
    outer?: Transaction,
  ): Promise<SessionEnd> {
    return this.database.transaction(async (tx) => {
      const locked = await this.sessions.lockByUser(tenant, sub, tx);
      const others = locked.filter(({ handle }) => handle !== except);
      return this.endLocked(tenant, others, cause, tx);
    }, outer);
  }

  /** Kills every session of the tenant at once. The sweeper then ends them here, a batch at a time. */
  endTenantSessions(tenant: Tenant, cause: EndCause, tx?: Transaction): Promise<void> {
    return this.sweeps.addBulkEnd(tenant, cause, tx);
  }

  /** Signs applications out and leaves single sign-on as it is. */
  endClientSessions(tenant: Tenant, sids: string[], cause: EndCause, outer?: Transaction): Promise<SessionEnd> {
    return this.database.transaction(async (tx) => {
      const clientSessions = await this.clientSessions.deleteBySids(tenant, sids, tx);
      const { reason, actor } = cause;
      const events = clientSessions.map(({ sub, clientId, sessionHandle, sid, createdAt }) => {
        const detail = { reason, sid, joined_at: createdAt.toISOString() };
        return { type: 'client_session.ended', sub, clientId, sessionHandle, actor, detail };
      });
      return this.announce({ tenant, reason, sessions: [], clientSessions }, events, tx);
    }, outer);
  }

  /**
   * Ends sessions whose rows `tx` has locked in an earlier statement. That order matters: a statement that waited for
   * the lock would not see a client session that was committed while it waited.
   */
  async endLocked(tenant: Tenant, locked: EndingSession[], cause: EndCause, tx: Transaction): Promise<SessionEnd> {
    const { reason, actor } = cause;
    const sessions = locked.map(({ handle, sub }) => ({ handle, sub }));
    if (sessions.length === 0) return { tenant, reason, sessions, clientSessions: [] };
    const handles = sessions.map(({ handle }) => handle);
    const clientSessions = await this.clientSessions.deleteByOPSessions(tenant, handles, tx);
    await this.sessions.delete(tenant, handles, tx);

    const joinsOf = joinsByHandle(clientSessions);
    const events = sessions.map(({ handle, sub }) => {
      const joins = joinsOf.get(handle) ?? [];
      const detail = { reason, client_ids: joins.map(({ client_id }) => client_id), client_sessions: joins };
      return { type: 'session.ended', sub, sessionHandle: handle, actor, detail };
    });
    return this.announce({ tenant, reason, sessions, clientSessions }, events, tx);
  }

  private async announce(end: SessionEnd, events: EventReport[], tx: Transaction): Promise<SessionEnd> {
    if (events.length === 0) return end;
    for (const participant of this.participants) await participant.onSessionEnd(end, tx);
    await this.audit.record(end.tenant, events, tx);
    return end;
  }
}

/** Joining is not audited, to keep silent SSO cheap, so the end records when each client joined. */
function joinsByHandle(clientSessions: ClientSession[]): Map<string, Join[]> {
  const grouped = new Map<string, Join[]>();
  for (const { sessionHandle, clientId, sid, createdAt } of clientSessions) {
    const join = { client_id: clientId, sid, joined_at: createdAt.toISOString() };
    grouped.set(sessionHandle, [...(grouped.get(sessionHandle) ?? []), join]);
  }
  return grouped;
}
