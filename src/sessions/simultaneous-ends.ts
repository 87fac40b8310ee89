import { Injectable } from '@nestjs/common';
import { Clock } from '../config/clock.js';
import { Log } from '../config/log.js';
import { isDatabaseUnavailable } from '../database/database-errors.js';
import { Database } from '../database/database.js';
import { TenantBatches } from '../database/tenant-batches.js';
import type { Tenant } from '../tenants/tenant.js';
import type { ClientSession } from './client-session.entity.js';
import { OPSessionRepository } from './op-session.repository.js';
import type { EndReason, SessionEnd } from './session-end.js';
import { SessionEnder } from './session-ender.js';

/** The client sessions that ended with a session, or nothing if it was left out. */
type Share = readonly ClientSession[] | undefined;

/**
 * Lets a tenant's sessions that end at the same moment share a transaction. It leaves out a session that is locked,
 * and all of them if it fails or meets another lock. Those are then ended one by one, so none bears another's fault.
 */
@Injectable()
export class SimultaneousEnds {
  private readonly byReason = new Map<EndReason, TenantBatches<Tenant, string, Share>>();

  constructor(
    private readonly sessions: OPSessionRepository,
    private readonly ender: SessionEnder,
    private readonly database: Database,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** Gives the client sessions that ended. */
  async end(tenant: Tenant, handle: string, reason: EndReason): Promise<readonly ClientSession[]> {
    const share = await this.batchesFor(reason).add(tenant, handle);
    return share ?? (await this.ender.endSessions(tenant, [handle], { reason })).clientSessions;
  }

  private batchesFor(reason: EndReason): TenantBatches<Tenant, string, Share> {
    let batches = this.byReason.get(reason);
    if (!batches) {
      batches = new TenantBatches((tenant, handles) => this.shareOut(tenant, handles, reason));
      this.byReason.set(reason, batches);
    }
    return batches;
  }

  private async shareOut(tenant: Tenant, handles: string[], reason: EndReason): Promise<Share[]> {
    const end = handles.length > 1 ? await this.endTogether(tenant, handles, reason) : undefined;
    const unclaimed = new Set(end?.sessions.map(({ handle }) => handle));
    // Of two requests for one session, only the first has ended it.
    return handles.map((handle) =>
      unclaimed.delete(handle)
        ? end?.clientSessions.filter(({ sessionHandle }) => sessionHandle === handle)
        : undefined,
    );
  }

  private async endTogether(tenant: Tenant, handles: string[], reason: EndReason): Promise<SessionEnd | undefined> {
    let end: SessionEnd | undefined;
    try {
      return await this.database.transaction(async (tx) => {
        await this.database.limitLockWaits(tx);
        const locked = await this.sessions.lockFree(tenant, handles, this.clock.now(), tx);
        return (end = await this.ender.endLocked(tenant, locked, { reason }, tx));
      });
    } catch (error) {
      // The commit may be stored. A second try would then find nothing, and report that no application took part.
      // Before the commit, what looks like an outage may be a participant's own connection.
      if (end && isDatabaseUnavailable(error)) throw error;
      this.log.warn('sessions could not be ended together', { tenant: tenant.id, cause: String(error) });
      return undefined;
    }
  }
}
