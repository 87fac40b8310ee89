import { Injectable } from '@nestjs/common';
import { Database } from '../database/database.js';
import { Purger } from '../database/purger.js';
import { anyOf, Statement } from '../database/statement.js';
import { TenantBatches } from '../database/tenant-batches.js';
import type { Transaction } from '../database/transaction.js';
import type { TenantRef } from '../tenants/tenant.js';
import type { Delivery } from './delivery.entity.js';

export type OwedDelivery = Pick<Delivery, 'sessionHandle' | 'sid' | 'sub' | 'clientId' | 'receiver'>;
export type Debt = Pick<Delivery, 'reason' | 'createdAt' | 'giveUpAt'>;
export type LeasedDelivery = Pick<
  Delivery,
  'id' | 'sid' | 'sub' | 'clientId' | 'receiver' | 'attempts' | 'refusals' | 'giveUpAt'
> & { lease: string };

export interface Lease {
  lease: string;
  now: Date;
  until: Date;
}

/** How many of a receiver's deliveries a worker has room for. */
export interface Room {
  clientId: string;
  limit: number;
}

export type DeliveryState = Pick<Delivery, 'sessionHandle' | 'sid' | 'clientId' | 'status' | 'attempts'>;

/** One attempt, and the state in which it leaves its delivery. */
export interface AttemptRecord extends Pick<
  Delivery,
  'id' | 'sid' | 'status' | 'refusals' | 'nextAttemptAt' | 'deliveredAt' | 'expiresAt'
> {
  lease: string;
  at: Date;
  durationMs: number;
  outcome: 'delivered' | 'refused' | 'failed';
  httpStatus: number | undefined;
  error: string | undefined;
}

// A session's deliveries get neighbouring serials, so that its applications are told at about the same time.
const INSERT = new Statement(`
  INSERT INTO deliveries (tenant_id, id, session_handle, sid, sub, client_id, receiver, reason, status, attempts,
                          refusals, created_at, next_attempt_at, give_up_at)
  SELECT :tenantId, gen_random_uuid(), owed.*, :reason, 'pending', 0, 0, :createdAt, :createdAt, :giveUpAt
  FROM json_to_recordset(:owed) AS owed("sessionHandle" uuid, sid uuid, sub text, "clientId" text, receiver jsonb)
  ORDER BY "sessionHandle"`);

const FIND_BY_SESSIONS = new Statement(`
  SELECT session_handle AS "sessionHandle", sid, client_id AS "clientId", status, attempts FROM deliveries
  WHERE tenant_id = :tenantId AND session_handle = ${anyOf(':handles', 'uuid')} ORDER BY serial`);

// Only a pending delivery has a `next_attempt_at`. The workers ask by that and not by `status`, so that they stay on the
// index `deliveries_due` even when the statistics say that nothing is pending, as they do just before a burst.

// Steps through the index from one receiver to the next, so a long backlog costs no more to find than a short one.
const FIND_DUE_RECEIVERS = new Statement(`
  WITH RECURSIVE heads AS (
    (SELECT tenant_id, client_id, next_attempt_at FROM deliveries WHERE next_attempt_at IS NOT NULL ORDER BY 1, 2, 3 LIMIT 1)
    UNION ALL
    SELECT following.* FROM heads, LATERAL (
      SELECT tenant_id, client_id, next_attempt_at FROM deliveries
      WHERE next_attempt_at IS NOT NULL AND (tenant_id, client_id) > (heads.tenant_id, heads.client_id)
      ORDER BY 1, 2, 3 LIMIT 1
    ) following
  )
  SELECT tenant_id AS "tenantId", client_id AS "clientId" FROM heads WHERE next_attempt_at <= :now`);

// A lease only puts the next attempt off. If its worker dies, the delivery falls due again by itself.
const LEASE = new Statement(`
  WITH leased AS (
    UPDATE deliveries SET lease = :lease, next_attempt_at = :until
    WHERE tenant_id = :tenantId AND id = ANY (ARRAY(
      SELECT due.id FROM json_to_recordset(:rooms) AS room("clientId" text, "limit" int), LATERAL (
        SELECT id FROM deliveries
        WHERE tenant_id = :tenantId AND client_id = room."clientId" AND next_attempt_at <= :now
        ORDER BY next_attempt_at LIMIT room."limit" FOR UPDATE SKIP LOCKED
      ) due
    ))
    RETURNING *
  )
  SELECT id, lease, sid, sub, client_id AS "clientId", receiver, attempts, refusals, give_up_at AS "giveUpAt"
  FROM leased ORDER BY serial`);

// A day of retries would be thousands of rows, so the ledger keeps a delivery's first 10 attempts and its last 50.
const RECORD = new Statement(`
  WITH attempted AS (
    UPDATE deliveries d
    SET status = a.status, attempts = d.attempts + 1, refusals = a.refusals, last_error = a.error, lease = NULL,
        next_attempt_at = a."nextAttemptAt", delivered_at = a."deliveredAt", expires_at = a."expiresAt"
    FROM json_to_recordset(:records) AS a(
      id uuid, lease uuid, status text, refusals int, "nextAttemptAt" timestamptz, "deliveredAt" timestamptz,
      "expiresAt" timestamptz, at timestamptz, "durationMs" int, outcome text, "httpStatus" int, error text
    )
    WHERE d.tenant_id = :tenantId AND d.id = ${anyOf(':ids', 'uuid')} AND d.id = a.id AND d.lease = a.lease
    RETURNING d.tenant_id, d.id, d.attempts, a.at, a."durationMs", a.outcome, a."httpStatus", a.error
  ), thinned AS (
    DELETE FROM delivery_attempts old USING attempted
    WHERE old.tenant_id = :tenantId AND old.delivery_id = attempted.id AND attempted.attempts > 60
      AND old.number = attempted.attempts - 50
  )
  INSERT INTO delivery_attempts (tenant_id, delivery_id, number, at, duration_ms, outcome, http_status, error)
  SELECT * FROM attempted`);

const RELEASE = new Statement(`
  UPDATE deliveries SET lease = NULL, next_attempt_at = :now WHERE tenant_id = :tenantId AND id = :id AND lease = :lease`);

/** The deliveries as the workers see them. */
@Injectable()
export class OutboxRepository {
  // The logouts that one record of attempts wakes all look at the ledger at once.
  private readonly lookups = new TenantBatches(async (tenant: TenantRef, asked: (readonly string[])[]) => {
    const found = await this.database.run<DeliveryState>(FIND_BY_SESSIONS, {
      tenantId: tenant.id,
      handles: asked.flat(),
    });
    return asked.map((handles) => found.filter(({ sessionHandle }) => handles.includes(sessionHandle)));
  });

  constructor(
    private readonly database: Database,
    purger: Purger,
  ) {
    purger.watch('deliveries');
  }

  async insert(tenant: TenantRef, owed: OwedDelivery[], debt: Debt, tx: Transaction): Promise<void> {
    await this.database.run(INSERT, { tenantId: tenant.id, owed: JSON.stringify(owed), ...debt }, tx);
  }

  findBySessions(tenant: TenantRef, handles: readonly string[]): Promise<DeliveryState[]> {
    return this.lookups.add(tenant, handles);
  }

  /** Looks across tenants. */
  findDueReceivers(now: Date): Promise<{ tenantId: string; clientId: string }[]> {
    return this.database.run(FIND_DUE_RECEIVERS, { now });
  }

  /** Oldest first. Commits before anything is sent: some receivers call the provider back before they answer. */
  lease(tenant: TenantRef, rooms: Room[], lease: Lease): Promise<LeasedDelivery[]> {
    return this.database.run(LEASE, { tenantId: tenant.id, rooms: JSON.stringify(rooms), ...lease });
  }

  /** A record whose lease has passed to another worker is dropped. */
  async record(tenant: TenantRef, records: AttemptRecord[]): Promise<void> {
    const ids = records.map(({ id }) => id);
    await this.database.run(RECORD, { tenantId: tenant.id, ids, records: JSON.stringify(records) });
  }

  async release(tenant: TenantRef, { id, lease }: LeasedDelivery, now: Date): Promise<void> {
    await this.database.run(RELEASE, { tenantId: tenant.id, id, lease, now });
  }
}
