import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { DataKeyRow } from './data-key.entity.js';

/** Data keys belong to the installation, not to a tenant. */
@Injectable()
export class DataKeyRepository {
  constructor(@InjectRepository(DataKeyRow) private readonly rows: Repository<DataKeyRow>) {}

  all(): Promise<DataKeyRow[]> {
    return this.rows.find({ order: { version: 'ASC' } });
  }

  /** Of replicas that start together, the first one's key stays. */
  async insertIfAbsent(row: DataKeyRow): Promise<void> {
    await this.rows.createQueryBuilder().insert().values(row).orIgnore().execute();
  }
}
