import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { MoreThan, type Repository } from 'typeorm';
import { IDP_DATA_SOURCE } from '../database/data-source-name.js';
import { Purger } from '../database/purger.js';
import type { TenantRef } from '../tenants/tenant.js';
import { PendingAuthorizationRow } from './pending-authorization.entity.js';

@Injectable()
export class PendingAuthorizationRepository {
  constructor(
    @InjectRepository(PendingAuthorizationRow, IDP_DATA_SOURCE)
    private readonly rows: Repository<PendingAuthorizationRow>,
    purger: Purger,
  ) {
    purger.watch('pending_authorizations');
  }

  async insert(tenant: TenantRef, row: Omit<PendingAuthorizationRow, 'tenantId'>): Promise<void> {
    await this.rows.insert({ ...row, tenantId: tenant.id });
  }

  find(tenant: TenantRef, idHash: Buffer, now: Date): Promise<PendingAuthorizationRow | null> {
    return this.rows.findOneBy({ tenantId: tenant.id, idHash, expiresAt: MoreThan(now) });
  }

  async update(tenant: TenantRef, idHash: Buffer, changes: Partial<PendingAuthorizationRow>): Promise<void> {
    await this.rows.update({ tenantId: tenant.id, idHash }, changes);
  }
}
