import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { In, MoreThan, type QueryDeepPartialEntity, Repository } from 'typeorm';
import { IDP_DATA_SOURCE } from '../database/data-source-name.js';
import { beyond, type PageRange } from '../database/page-range.js';
import { type Transaction, within } from '../database/transaction.js';
import type { TenantRef } from '../tenants/tenant.js';
import { ClientRow } from './client.entity.js';

@Injectable()
export class ClientRepository {
  constructor(@InjectRepository(ClientRow, IDP_DATA_SOURCE) private readonly rows: Repository<ClientRow>) {}

  find(tenant: TenantRef, clientId: string): Promise<ClientRow | null> {
    return this.rows.findOneBy({ tenantId: tenant.id, clientId });
  }

  findMany(tenant: TenantRef, clientIds: string[], tx?: Transaction): Promise<ClientRow[]> {
    return within(this.rows, tx).findBy({ tenantId: tenant.id, clientId: In(clientIds) });
  }

  all(tenant: TenantRef, tx?: Transaction): Promise<ClientRow[]> {
    return within(this.rows, tx).find({ where: { tenantId: tenant.id }, order: { clientId: 'ASC' } });
  }

  list(tenant: TenantRef, { after, limit }: PageRange): Promise<ClientRow[]> {
    const where = { tenantId: tenant.id, ...beyond('clientId', MoreThan, after) };
    return this.rows.find({ where, order: { clientId: 'ASC' }, take: limit });
  }

  /** While it is held, no session can join the client for the first time. */
  lock(tenant: TenantRef, clientId: string, tx: Transaction): Promise<ClientRow | null> {
    const where = { tenantId: tenant.id, clientId };
    return within(this.rows, tx).findOne({ where, lock: { mode: 'pessimistic_write' } });
  }

  async insert(tenant: TenantRef, row: ClientRow, tx: Transaction): Promise<void> {
    await within(this.rows, tx).insert({ ...row, tenantId: tenant.id });
  }

  async update(
    tenant: TenantRef,
    { clientId, secretHash, metadata, fromFile }: ClientRow,
    tx: Transaction,
  ): Promise<void> {
    const changes = { secretHash, metadata, fromFile } as QueryDeepPartialEntity<ClientRow>;
    await within(this.rows, tx).update({ tenantId: tenant.id, clientId }, changes);
  }

  async delete(tenant: TenantRef, clientId: string, tx: Transaction): Promise<void> {
    await within(this.rows, tx).delete({ tenantId: tenant.id, clientId });
  }
}
