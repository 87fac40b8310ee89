import { Injectable } from '@nestjs/common';
import { Clock } from '../config/clock.js';
import { Log } from '../config/log.js';
import { BackgroundJobs } from '../database/background-jobs.js';
import { isDatabaseUnavailable } from '../database/database-errors.js';
import { Database } from '../database/database.js';
import type { Tenant } from '../tenants/tenant.js';
import { TenantService } from '../tenants/tenant.service.js';
import { OPSessionRepository } from './op-session.repository.js';
import { SessionEnder } from './session-ender.js';
import { type BulkEnd, SweepRepository } from './sweep.repository.js';

const INTERVAL_MS = 1000;
const BATCH = 200;

/** Ends the sessions that are already dead, by expiry or by a bulk end, so that their applications are told. */
@Injectable()
export class SessionSweeper {
  constructor(
    private readonly sweeps: SweepRepository,
    private readonly sessions: OPSessionRepository,
    private readonly ender: SessionEnder,
    private readonly tenants: TenantService,
    private readonly database: Database,
    private readonly clock: Clock,
    private readonly log: Log,
    jobs: BackgroundJobs,
  ) {
    jobs.every(INTERVAL_MS, 'sweep expired sessions', async () =>
      this.forEachTenant(await this.sweeps.findExpired(this.clock.now(), BATCH), (tenant, { handles }) =>
        this.endExpired(tenant, handles),
      ),
    );
    jobs.every(INTERVAL_MS, 'work off bulk ends', async () =>
      this.forEachTenant(await this.sweeps.findBulkEnds(), (tenant, bulkEnd) => this.endBatch(tenant, bulkEnd)),
    );
  }

  private endExpired(tenant: Tenant, handles: string[]): Promise<number> {
    return this.database.transaction(async (tx) => {
      const locked = await this.sessions.lockExpired(tenant, handles, this.clock.now(), tx);
      const idle = locked.filter(({ endsAt, expiresAt }) => endsAt < expiresAt);
      const old = locked.filter(({ endsAt, expiresAt }) => endsAt >= expiresAt);
      await this.ender.endLocked(tenant, idle, { reason: 'idle_timeout' }, tx);
      await this.ender.endLocked(tenant, old, { reason: 'timeout' }, tx);
      return locked.length;
    });
  }

  private async endBatch(tenant: Tenant, bulkEnd: BulkEnd): Promise<number> {
    const { sessions } = await this.database.transaction(async (tx) => {
      const locked = await this.sessions.lockBefore(tenant, bulkEnd.beforeSerial, BATCH, tx);
      return this.ender.endLocked(tenant, locked, bulkEnd, tx);
    });
    if (sessions.length < BATCH) await this.sweeps.removeBulkEndIfFinished(tenant, bulkEnd.beforeSerial);
    return sessions.length;
  }

  /** Gives true if anything ended. One tenant's failure does not cost the others their turn. */
  private async forEachTenant<Work extends { tenantId: string }>(
    list: Work[],
    end: (tenant: Tenant, work: Work) => Promise<number>,
  ): Promise<boolean> {
    let ended = 0;
    for (const work of list) {
      try {
        const tenant = await this.tenants.find(work.tenantId);
        if (tenant) ended += await end(tenant, work);
      } catch (error) {
        if (isDatabaseUnavailable(error)) throw error;
        this.log.error('sessions could not be ended', error, { tenant: work.tenantId });
      }
    }
    return ended > 0;
  }
}
