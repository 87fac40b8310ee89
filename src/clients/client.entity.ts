import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { ClientMetadata } from './client.input.js';

@Entity('clients')
export class ClientRow {
  @PrimaryColumn('text', { name: 'tenant_id' }) tenantId!: string;
  @PrimaryColumn('text', { name: 'client_id' }) clientId!: string;
  /** Grants carry it, so that a new client under an old name does not inherit them. */
  @Column('uuid') stamp!: string;
  @Column('bytea', { name: 'secret_hash', nullable: true }) secretHash!: Buffer | null;
  @Column('jsonb') metadata!: ClientMetadata;
  @Column('boolean', { name: 'from_file' }) fromFile!: boolean;
  @Column('timestamptz', { name: 'created_at' }) createdAt!: Date;
}
