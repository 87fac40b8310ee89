import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { Purger } from '../database/purger.js';
import { type Transaction, within } from '../database/transaction.js';
import type { TenantRef } from '../tenants/tenant.js';
import { SigningKeyRow } from './signing-key.entity.js';

export type NewSigningKey = Omit<SigningKeyRow, 'tenantId'>;

@Injectable()
export class SigningKeyRepository {
  constructor(
    @InjectRepository(SigningKeyRow) private readonly rows: Repository<SigningKeyRow>,
    purger: Purger,
  ) {
    purger.watch('signing_keys');
  }

  /** Newest first. */
  all(tenant: TenantRef, tx?: Transaction): Promise<SigningKeyRow[]> {
    return within(this.rows, tx).find({ where: { tenantId: tenant.id }, order: { signsFrom: 'DESC', alg: 'DESC' } });
  }

  async insert(tenant: TenantRef, keys: NewSigningKey[], tx: Transaction): Promise<void> {
    await within(this.rows, tx).insert(keys.map((key) => ({ ...key, tenantId: tenant.id })));
  }
}
