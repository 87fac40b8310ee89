import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Log } from '../config/log.js';
import { isDatabaseUnavailable } from '../database/database-errors.js';
import { TenantBatches } from '../database/tenant-batches.js';
import type { TenantRef } from '../tenants/tenant.js';
import { type AttemptRecord, OutboxRepository } from './outbox.repository.js';

/** Once the one before it is written, a batch takes records until none has come for `pauseMs`, or up to a limit. */
const BATCH = { pauseMs: 3, longestMs: 40, records: 64 };

/** Writes attempts into the ledger, with one statement at a time for each tenant. */
@Injectable()
export class AttemptRecorder {
  /** Says when this replica has stored attempts. */
  readonly progress = new EventEmitter<{ recorded: [records: AttemptRecord[]] }>();
  private readonly batches = new TenantBatches(this.writeBatch.bind(this), this.gather.bind(this));
  /** By tenant. */
  private readonly writing = new Map<string, Promise<void>>();

  constructor(
    private readonly outbox: OutboxRepository,
    private readonly log: Log,
  ) {}

  /** Never fails: a delivery whose attempt was not recorded falls due again when its lease runs out. */
  record(tenant: TenantRef, record: AttemptRecord): Promise<void> {
    return this.batches.add(tenant, record);
  }

  /** A logout's attempts end close together. Writing the first ones down at once would slow the sending of the rest. */
  private async gather(tenant: TenantRef, records: readonly AttemptRecord[]): Promise<void> {
    const deadline = performance.now() + BATCH.longestMs;
    await this.writing.get(tenant.id);
    let seen: number;
    do {
      seen = records.length;
      await sleep(BATCH.pauseMs);
    } while (records.length > seen && records.length < BATCH.records && performance.now() < deadline);
  }

  private async writeBatch(tenant: TenantRef, records: AttemptRecord[]): Promise<void[]> {
    const written = this.write(tenant, records).finally(() => this.writing.delete(tenant.id));
    this.writing.set(tenant.id, written);
    await written;
    return records.map(() => undefined);
  }

  private async write(tenant: TenantRef, records: AttemptRecord[]): Promise<void> {
    try {
      await this.outbox.record(tenant, records);
      this.progress.emit('recorded', records);
    } catch (error) {
      if (!isDatabaseUnavailable(error)) this.log.error('attempts could not be recorded', error, { tenant: tenant.id });
    }
  }
}
