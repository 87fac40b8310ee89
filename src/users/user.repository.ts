import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { In, Repository } from 'typeorm';
import { IDP_DATA_SOURCE } from '../database/data-source-name.js';
import type { PageRange } from '../database/page-range.js';
import { type Transaction, within } from '../database/transaction.js';
import type { TenantRef } from '../tenants/tenant.js';
import { User } from './user.entity.js';
import { usernameKey } from './username.js';

@Injectable()
export class UserRepository {
  constructor(@InjectRepository(User, IDP_DATA_SOURCE) private readonly rows: Repository<User>) {}

  findBySub(tenant: TenantRef, sub: string, tx?: Transaction): Promise<User | null> {
    return within(this.rows, tx).findOneBy({ tenantId: tenant.id, sub });
  }

  findByUsername(tenant: TenantRef, username: string, tx?: Transaction): Promise<User | null> {
    return within(this.rows, tx).findOneBy({ tenantId: tenant.id, usernameKey: usernameKey(username) });
  }

  findBySubs(tenant: TenantRef, subs: string[]): Promise<User[]> {
    return this.rows.findBy({ tenantId: tenant.id, sub: In(subs) });
  }

  /** In the order of `usernameKey`. */
  list(tenant: TenantRef, usernamePrefix: string, { after = '', limit }: PageRange): Promise<User[]> {
    const pattern = `${usernameKey(usernamePrefix).replace(/[\\%_]/g, '\\$&')}%`;
    return this.rows
      .createQueryBuilder('u')
      .where({ tenantId: tenant.id })
      .andWhere('u.username_key LIKE :pattern AND u.username_key > :after', { pattern, after })
      .orderBy('u.username_key')
      .limit(limit)
      .getMany();
  }

  /** Sign-ins and changes both take this lock first, so no session can slip past a change that ends them all. */
  lock(tenant: TenantRef, sub: string, tx: Transaction): Promise<User | null> {
    return within(this.rows, tx).findOne({ where: { tenantId: tenant.id, sub }, lock: { mode: 'pessimistic_write' } });
  }

  async insert(tenant: TenantRef, user: User, tx: Transaction): Promise<void> {
    await within(this.rows, tx).insert({ ...user, tenantId: tenant.id });
  }

  async update(tenant: TenantRef, sub: string, changes: Partial<User>, tx: Transaction): Promise<void> {
    await within(this.rows, tx).update({ tenantId: tenant.id, sub }, changes);
  }

  /** Stores a better hash of the same password, unless the password has changed meanwhile. */
  async upgradeHash(tenant: TenantRef, sub: string, from: string, to: string): Promise<void> {
    await this.rows.update({ tenantId: tenant.id, sub, passwordHash: from }, { passwordHash: to });
  }

  async delete(tenant: TenantRef, sub: string, tx: Transaction): Promise<void> {
    await within(this.rows, tx).delete({ tenantId: tenant.id, sub });
  }
}
