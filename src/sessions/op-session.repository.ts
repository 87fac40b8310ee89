import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { In, Repository, type SelectQueryBuilder } from 'typeorm';
import { IDP_DATA_SOURCE } from '../database/data-source-name.js';
import { Database } from '../database/database.js';
import type { PageRange } from '../database/page-range.js';
import { Statement } from '../database/statement.js';
import { type Transaction, within } from '../database/transaction.js';
import { sha256 } from '../keys/opaque-secret.js';
import type { Tenant, TenantRef } from '../tenants/tenant.js';
import { assuranceOf } from './assurance.js';
import { OPSession } from './op-session.entity.js';
import { activityValues, NOT_BULK_ENDED, RECORD_ACTIVITY, SESSION_IS_LIVE } from './session-sql.js';

const FIND_BY_ID = new Statement(`
  SELECT tenant_id AS "tenantId", handle, serial, sub, auth_time AS "authTime", acr, amr, factors,
         created_at AS "createdAt", expires_at AS "expiresAt", ends_at AS "endsAt",
         last_accessed_at AS "lastAccessedAt", ip_address AS "ipAddress", user_agent AS "userAgent"
  FROM op_sessions s WHERE tenant_id = :tenantId AND id_hash = :idHash AND ${NOT_BULK_ENDED}`);

const TOUCH = new Statement(`
  UPDATE op_sessions s SET ${RECORD_ACTIVITY} WHERE tenant_id = :tenantId AND handle = :handle AND ${SESSION_IS_LIVE}`);

const HAS_CLIENT = `EXISTS (
  SELECT FROM client_sessions c WHERE c.tenant_id = s.tenant_id AND c.session_handle = s.handle AND c.client_id = :clientId
)`;

export interface SessionFilter {
  sub?: string;
  clientId?: string;
}

@Injectable()
export class OPSessionRepository {
  constructor(
    @InjectRepository(OPSession, IDP_DATA_SOURCE) private readonly rows: Repository<OPSession>,
    private readonly database: Database,
  ) {}

  /** Stores a new session, or a locked one's new authentication, under the hash of its id. */
  async save(tenant: TenantRef, session: OPSession & { id: string }, tx: Transaction): Promise<void> {
    const { id, ...columns } = session;
    const row = { ...columns, tenantId: tenant.id, idHash: sha256(id) };
    await within(this.rows, tx).upsert(row, ['tenantId', 'handle']);
  }

  /** Unlike the other finders, this also gives a session that has expired and is not swept yet. */
  async findById(tenant: TenantRef, id: string): Promise<OPSession | undefined> {
    const [row] = await this.database.run(FIND_BY_ID, { tenantId: tenant.id, idHash: sha256(id) });
    return row && Object.assign(new OPSession(), row, { id });
  }

  async findByHandle(tenant: TenantRef, handle: string, now: Date): Promise<OPSession | undefined> {
    return (await this.live(tenant, now).andWhere({ handle }).getOne()) ?? undefined;
  }

  /** Oldest first. */
  findByUser(tenant: TenantRef, sub: string, now: Date, tx?: Transaction): Promise<OPSession[]> {
    return this.live(tenant, now, tx).andWhere({ sub }).getMany();
  }

  /** Newest first, by `serial`. */
  list(tenant: TenantRef, { sub, clientId }: SessionFilter, range: PageRange, now: Date): Promise<OPSession[]> {
    const query = this.live(tenant, now).orderBy('s.serial', 'DESC').limit(range.limit);
    if (range.after !== undefined) query.andWhere('s.serial < :after', { after: range.after });
    if (sub !== undefined) query.andWhere({ sub });
    if (clientId !== undefined) query.andWhere(HAS_CLIENT, { clientId });
    return query.getMany();
  }

  async updateLastAccessedAt(tenant: Tenant, handle: string, now: Date): Promise<void> {
    await this.database.run(TOUCH, { tenantId: tenant.id, handle, ...activityValues(tenant, now) });
  }

  /** Lowers a locked session to what its first factor proved. */
  async dropSecondFactor(tenant: TenantRef, { handle, factors: { first } }: OPSession, tx: Transaction): Promise<void> {
    const lowered = { factors: { first }, ...assuranceOf({ first }) };
    await within(this.rows, tx).update({ tenantId: tenant.id, handle }, lowered);
  }

  /** Locks those of these sessions that are live. Locks are taken in one order, to keep deadlocks rare. */
  lockLive(tenant: TenantRef, handles: string[], now: Date, tx: Transaction): Promise<OPSession[]> {
    return this.live(tenant, now, tx)
      .andWhere({ handle: In(handles) })
      .setLock('pessimistic_write')
      .getMany();
  }

  /** Locks all of a user's sessions, also the dead ones that wait for the sweeper. */
  lockByUser(tenant: TenantRef, sub: string, tx: Transaction): Promise<OPSession[]> {
    return this.all(tenant, tx).andWhere({ sub }).setLock('pessimistic_write').getMany();
  }

  /** Locks those of these sessions that have expired, and that no other replica is ending. */
  lockExpired(tenant: TenantRef, handles: string[], now: Date, tx: Transaction): Promise<OPSession[]> {
    return this.all(tenant, tx)
      .andWhere({ handle: In(handles) })
      .andWhere('s.ends_at <= :now', { now })
      .setLock('pessimistic_write')
      .setOnLocked('skip_locked')
      .getMany();
  }

  /** Locks the oldest sessions that a bulk end covers, and that no other replica is ending. */
  lockBefore(tenant: TenantRef, serial: string, limit: number, tx: Transaction): Promise<OPSession[]> {
    return this.all(tenant, tx)
      .andWhere('s.serial < :serial', { serial })
      .limit(limit)
      .setLock('pessimistic_write')
      .setOnLocked('skip_locked')
      .getMany();
  }

  /** For `SessionEnder` alone. It fails while a client session is left. */
  async delete(tenant: TenantRef, handles: string[], tx: Transaction): Promise<void> {
    await within(this.rows, tx).delete({ tenantId: tenant.id, handle: In(handles) });
  }

  private all(tenant: TenantRef, tx?: Transaction): SelectQueryBuilder<OPSession> {
    return within(this.rows, tx).createQueryBuilder('s').where({ tenantId: tenant.id }).orderBy('s.serial');
  }

  private live(tenant: TenantRef, now: Date, tx?: Transaction): SelectQueryBuilder<OPSession> {
    return this.all(tenant, tx).andWhere(SESSION_IS_LIVE, { now });
  }
}
