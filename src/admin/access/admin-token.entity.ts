import { Column, Entity, PrimaryColumn } from 'typeorm';

/** A bearer token that reaches one tenant. */
@Entity('admin_tokens')
export class AdminTokenRow {
  @PrimaryColumn('text', { name: 'tenant_id' }) tenantId!: string;
  @PrimaryColumn('uuid') id!: string;
  @Column('text') name!: string;
  @Column('bytea') hash!: Buffer;
  @Column('timestamptz', { name: 'created_at' }) createdAt!: Date;
}
