import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { Clock, secondsAfter } from '../config/clock.js';
import { Log } from '../config/log.js';
import { BackgroundJobs } from '../database/background-jobs.js';
import { isDatabaseUnavailable } from '../database/database-errors.js';
import { TenantBatches } from '../database/tenant-batches.js';
import type { Tenant, TenantRef } from '../tenants/tenant.js';
import { TenantService } from '../tenants/tenant.service.js';
import { AttemptRecorder } from './attempt-recorder.js';
import { BacklogTurns } from './backlog-turns.js';
import { DeliveryLane, type LaneWork } from './delivery-lane.js';
import { DeliverySender } from './delivery-sender.js';
import { type AttemptRecord, type LeasedDelivery, OutboxRepository, type Room } from './outbox.repository.js';

const POLL_MS = 250;
/** Longer than an attempt can take. A dead worker's deliveries are taken over when it has passed. */
const LEASE_SECONDS = 15;

/** Sends what the outbox holds: at once when this replica wrote it, and otherwise when a poll finds it due. */
@Injectable()
export class DeliveryDispatcher implements OnModuleDestroy {
  private readonly lanes = new Map<string, { lane: DeliveryLane; idle: Promise<void> }>();
  // A logout wakes many lanes at once, and they share a statement.
  private readonly leases = new TenantBatches(this.lease.bind(this));
  private readonly turns = new BacklogTurns();
  private readonly stopping = new AbortController();

  constructor(
    private readonly outbox: OutboxRepository,
    private readonly sender: DeliverySender,
    private readonly recorder: AttemptRecorder,
    private readonly tenants: TenantService,
    private readonly jobs: BackgroundJobs,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    setMaxListeners(0, this.stopping.signal);
    jobs.every(POLL_MS, 'send due deliveries', async () => {
      for (const { tenantId, clientId } of await outbox.findDueReceivers(clock.now())) this.wake(tenantId, clientId);
    });
  }

  /** A command beside the service sends nothing itself: the service's next poll finds what it wrote. */
  wake(tenantId: string, clientId: string): void {
    if (!this.jobs.started || this.stopping.signal.aborted) return;
    const name = `${tenantId} ${clientId}`;
    const open = this.lanes.get(name);
    if (open) return open.lane.wake();
    const lane = new DeliveryLane(this.workFor(tenantId, clientId), this.stopping.signal);
    this.lanes.set(name, { lane, idle: lane.run(() => this.lanes.delete(name)) });
  }

  /** Breaks off the attempts under way and gives their leases back, so that another replica need not wait. */
  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    await Promise.all([...this.lanes.values()].map(({ idle }) => idle));
  }

  private workFor(tenantId: string, clientId: string): LaneWork {
    const tenant = { id: tenantId };
    return {
      giveWay: ({ receiver }) => this.turns.wait(receiver.alg),
      lease: (limit) => this.leases.add(tenant, { clientId, limit }),
      attempt: async (delivery) => {
        const found = await this.tenants.find(tenantId);
        return found && this.attempt(found, delivery);
      },
      record: (record) => this.recorder.record(tenant, record),
      onError: (error) => {
        if (!isDatabaseUnavailable(error))
          this.log.error('a delivery failed', error, { tenant: tenantId, client: clientId });
      },
    };
  }

  private async lease(tenant: TenantRef, rooms: Room[]): Promise<LeasedDelivery[][]> {
    const now = this.clock.now();
    const leased = await this.outbox.lease(tenant, rooms, {
      lease: randomUUID(),
      now,
      until: secondsAfter(now, LEASE_SECONDS),
    });
    return rooms.map((room) => leased.filter(({ clientId }) => clientId === room.clientId));
  }

  private async attempt(tenant: Tenant, delivery: LeasedDelivery): Promise<AttemptRecord | undefined> {
    const { signal } = this.stopping;
    const record = await this.sender.attempt(tenant, delivery, signal);
    if (!signal.aborted || record.httpStatus !== undefined) return record;
    await this.outbox.release(tenant, delivery, this.clock.now());
    return undefined;
  }
}
