import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { IDP_DATA_SOURCE } from '../database/data-source-name.js';
import { Database } from '../database/database.js';
import { type Transaction, within } from '../database/transaction.js';
import type { TenantRef } from '../tenants/tenant.js';
import { SigningKeyRow } from './signing-key.entity.js';

export type NewSigningKey = Omit<SigningKeyRow, 'tenantId'>;
export type KeyTimes = Partial<Pick<SigningKeyRow, 'signsFrom' | 'retiresAt' | 'expiresAt'>>;

@Injectable()
export class SigningKeyRepository {
  constructor(
    @InjectRepository(SigningKeyRow, IDP_DATA_SOURCE) private readonly rows: Repository<SigningKeyRow>,
    private readonly database: Database,
  ) {}

  /** Newest first. */
  all(tenant: TenantRef, tx?: Transaction): Promise<SigningKeyRow[]> {
    return within(this.rows, tx).find({ where: { tenantId: tenant.id }, order: { signsFrom: 'DESC', alg: 'DESC' } });
  }

  /** Every change to a tenant's keys begins here. The lock is by name, since there may be no row to lock yet. */
  async lockAll(tenant: TenantRef, tx: Transaction): Promise<SigningKeyRow[]> {
    await this.database.lock(`signing keys ${tenant.id}`, tx);
    return this.all(tenant, tx);
  }

  async insert(tenant: TenantRef, keys: NewSigningKey[], tx: Transaction): Promise<void> {
    await within(this.rows, tx).insert(keys.map((key) => ({ ...key, tenantId: tenant.id })));
  }

  async reschedule(tenant: TenantRef, kid: string, times: KeyTimes, tx: Transaction): Promise<void> {
    await within(this.rows, tx).update({ tenantId: tenant.id, kid }, times);
  }

  async delete(tenant: TenantRef, kid: string, tx: Transaction): Promise<void> {
    await within(this.rows, tx).delete({ tenantId: tenant.id, kid });
  }
}
