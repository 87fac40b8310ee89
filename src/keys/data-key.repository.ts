import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { IDP_DATA_SOURCE } from '../database/data-source-name.js';
import { type Transaction, within } from '../database/transaction.js';
import { DataKeyRow } from './data-key.entity.js';

/** Data keys belong to the installation, not to a tenant. */
@Injectable()
export class DataKeyRepository {
  constructor(@InjectRepository(DataKeyRow, IDP_DATA_SOURCE) private readonly rows: Repository<DataKeyRow>) {}

  all(tx?: Transaction): Promise<DataKeyRow[]> {
    return within(this.rows, tx).find({ order: { version: 'ASC' } });
  }

  /** Of replicas that start together, the first one's key stays. */
  async insertIfAbsent(row: DataKeyRow): Promise<void> {
    await this.rows.createQueryBuilder().insert().values(row).orIgnore().execute();
  }

  async save(rows: DataKeyRow[], tx: Transaction): Promise<void> {
    await within(this.rows, tx).upsert(rows, ['version']);
  }
}
