import { Injectable } from '@nestjs/common';
import { Database } from '../database/database.js';
import { Purger } from '../database/purger.js';
import { Statement } from '../database/statement.js';
import type { Transaction } from '../database/transaction.js';
import type { TenantRef } from '../tenants/tenant.js';
import type { AuditEvent } from './audit-event.js';

const INSERT = new Statement(`
  INSERT INTO events (tenant_id, type, at, sub, client_id, session_handle, actor, ip_address, detail, expires_at)
  SELECT :tenantId, e.*, :expiresAt
  FROM json_to_recordset(:events) AS e(
    type text, at timestamptz, sub text, "clientId" text, "sessionHandle" uuid, actor text, "ipAddress" text, detail jsonb
  )`);

@Injectable()
export class EventRepository {
  constructor(
    private readonly database: Database,
    purger: Purger,
  ) {
    purger.watch('events');
  }

  async insert(tenant: TenantRef, events: AuditEvent[], expiresAt: Date, tx?: Transaction): Promise<void> {
    await this.database.run(INSERT, { tenantId: tenant.id, events: JSON.stringify(events), expiresAt }, tx);
  }
}
