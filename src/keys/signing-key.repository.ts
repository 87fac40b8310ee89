import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { IDP_DATA_SOURCE } from '../database/data-source-name.js';
import { Database } from '../database/database.js';
import { columnsOf } from '../database/entity-columns.js';
import { Statement } from '../database/statement.js';
import { type Transaction, within } from '../database/transaction.js';
import type { TenantRef } from '../tenants/tenant.js';
import { SigningKeyRow } from './signing-key.entity.js';

export type NewSigningKey = Omit<SigningKeyRow, 'tenantId'>;
export type KeyTimes = Partial<Pick<SigningKeyRow, 'signsFrom' | 'retiresAt' | 'expiresAt'>>;

const ALL = new Statement(`
  SELECT ${columnsOf(SigningKeyRow, 'k')} FROM signing_keys k WHERE tenant_id = :tenantId ORDER BY signs_from DESC, alg DESC`);

@Injectable()
export class SigningKeyRepository {
  constructor(
    @InjectRepository(SigningKeyRow, IDP_DATA_SOURCE) private readonly rows: Repository<SigningKeyRow>,
    private readonly database: Database,
  ) {}

  /** Newest first. */
  all(tenant: TenantRef, tx?: Transaction): Promise<SigningKeyRow[]> {
    return this.database.run(ALL, { tenantId: tenant.id }, tx);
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
