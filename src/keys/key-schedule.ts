import { randomInt } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Clock } from '../config/clock.js';
import { Log } from '../config/log.js';
import { BackgroundJobs } from '../database/background-jobs.js';
import { isDatabaseUnavailable } from '../database/database-errors.js';
import { TenantService } from '../tenants/tenant.service.js';
import { isDueForRotation, KeyRotator } from './key-rotator.js';
import { KeyScheduleRepository } from './key-schedule.repository.js';

const ROTATE_INTERVAL_MS = 5000;
const PURGE_INTERVAL_MS = 60_000;
const BATCH = 500;

/**
 * Walks all tenants, one query a batch, and rotates the keys that are due. Whether they are due is worked out here and
 * not stored, because a setting can come from the environment.
 */
@Injectable()
export class KeySchedule {
  /** The id of the last tenant seen in this walk; empty between walks. */
  private after = '';
  private due: string[] = [];

  constructor(
    private readonly repository: KeyScheduleRepository,
    private readonly rotator: KeyRotator,
    private readonly tenants: TenantService,
    private readonly clock: Clock,
    private readonly log: Log,
    jobs: BackgroundJobs,
  ) {
    jobs.every(ROTATE_INTERVAL_MS, 'rotate keys', () => this.step());
    jobs.every(
      PURGE_INTERVAL_MS,
      'purge keys',
      async () => (await repository.deleteExpired(clock.now(), BATCH)) === BATCH,
    );
  }

  private async step(): Promise<boolean> {
    // In a random order, so that replicas share the work instead of all making keys for the same tenant.
    const [tenantId] = this.due.length > 0 ? this.due.splice(randomInt(this.due.length), 1) : [];
    await (tenantId === undefined ? this.findDue() : this.rotate(tenantId));
    return this.due.length > 0 || this.after !== '';
  }

  private async findDue(): Promise<void> {
    const ages = await this.repository.findAges(this.after, BATCH);
    const now = this.clock.now();
    this.after = ages[BATCH - 1]?.id ?? '';
    this.due = ages
      .filter((age) => age.signsFrom && isDueForRotation(this.tenants.resolve(age), age.signsFrom, now))
      .map(({ id }) => id);
  }

  /** One tenant's failure does not cost the others their turn. */
  private async rotate(tenantId: string): Promise<void> {
    try {
      const tenant = await this.tenants.find(tenantId);
      if (tenant && !tenant.removed) await this.rotator.rotateIfDue(tenant);
    } catch (error) {
      if (isDatabaseUnavailable(error)) throw error;
      this.log.error('keys could not be rotated', error, { tenant: tenantId });
    }
  }
}
