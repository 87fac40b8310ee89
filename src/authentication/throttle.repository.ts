import { Injectable } from '@nestjs/common';
import { Database } from '../database/database.js';
import { Purger } from '../database/purger.js';
import { anyOf, Statement } from '../database/statement.js';
import { TenantBatches } from '../database/tenant-batches.js';
import type { TenantRef } from '../tenants/tenant.js';

export interface Counter {
  key: string;
  count: number;
  expiresAt: Date;
}

const READ = new Statement(`
  SELECT key, count, expires_at AS "expiresAt" FROM throttle_counters
  WHERE tenant_id = :tenantId AND key = ${anyOf(':keys', 'text')} AND expires_at > :now`);

const INCREMENT = new Statement(`
  INSERT INTO throttle_counters AS old (tenant_id, key, count, expires_at)
  SELECT :tenantId, key, 1, expires_at FROM unnest(:keys::text[], :ends::timestamptz[]) AS new (key, expires_at)
  ORDER BY key
  ON CONFLICT (tenant_id, key) DO UPDATE SET
    count = CASE WHEN old.expires_at > :now THEN old.count + 1 ELSE 1 END,
    expires_at = CASE WHEN old.expires_at > :now THEN old.expires_at ELSE excluded.expires_at END
  RETURNING key, count, expires_at AS "expiresAt"`);

// Against deadlocks, it locks counters in the order of their keys, as INCREMENT does. Before them it locks the marks,
// also in order, which no INCREMENT touches.
const FORGIVE = new Statement(`
  WITH cleared AS (
    DELETE FROM throttle_counters WHERE tenant_id = :tenantId AND key = ANY (ARRAY(
      SELECT key FROM throttle_counters WHERE tenant_id = :tenantId AND key = ${anyOf(':cleared', 'text')}
      ORDER BY key FOR UPDATE
    ))
  )
  INSERT INTO throttle_counters (tenant_id, key, count, expires_at)
  SELECT :tenantId, key, 0, :until FROM unnest((SELECT :marked::text[])) AS key GROUP BY key ORDER BY key
  ON CONFLICT (tenant_id, key) DO UPDATE SET expires_at = excluded.expires_at`);

interface Pardon {
  cleared: string | undefined;
  marked: string | undefined;
  until: Date;
}

@Injectable()
export class ThrottleRepository {
  private readonly reads = new TenantBatches(async (tenant: TenantRef, asked: { keys: string[]; now: Date }[]) => {
    const values = { tenantId: tenant.id, keys: asked.flatMap(({ keys }) => keys), now: asked.at(-1)?.now };
    const found = await this.database.run<Counter>(READ, values);
    return asked.map(({ keys }) => found.filter(({ key }) => keys.includes(key)));
  });

  private readonly pardons = new TenantBatches((tenant: TenantRef, pardons: Pardon[]) => {
    const cleared = pardons.flatMap((pardon) => pardon.cleared ?? []);
    const marked = pardons.flatMap((pardon) => pardon.marked ?? []);
    return this.database.run(FORGIVE, { tenantId: tenant.id, cleared, marked, until: pardons.at(-1)?.until });
  });

  constructor(
    private readonly database: Database,
    purger: Purger,
  ) {
    purger.watch('throttle_counters');
  }

  read(tenant: TenantRef, keys: string[], now: Date): Promise<Counter[]> {
    return this.reads.add(tenant, { keys, now });
  }

  /** A counter that has run out, or that is new, begins a window that lasts until its `expiresAt`. */
  increment(tenant: TenantRef, windows: Omit<Counter, 'count'>[], now: Date): Promise<Counter[]> {
    const [keys, ends] = [windows.map(({ key }) => key), windows.map(({ expiresAt }) => expiresAt)];
    return this.database.run(INCREMENT, { tenantId: tenant.id, keys, ends, now });
  }

  /** Removes one counter, and keeps a mark until the given time. */
  async forgive(
    tenant: TenantRef,
    cleared: string | undefined,
    marked: string | undefined,
    until: Date,
  ): Promise<void> {
    await this.pardons.add(tenant, { cleared, marked, until });
  }
}
