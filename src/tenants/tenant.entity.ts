import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { SettingsInput } from '../config/tenant-settings.js';

@Entity('tenants')
export class TenantRow {
  @PrimaryColumn('text') id!: string;
  @Column('text', { nullable: true }) name!: string | null;
  @Column('text', { nullable: true }) logo!: string | null;
  @Column('text', { nullable: true }) color!: string | null;
  @Column('jsonb') settings!: SettingsInput;
  /** What the config file names, and so owns: `id`, `name`, `logo`, `color`, and settings such as `session.timeout_seconds`. */
  @Column('text', { name: 'file_keys', array: true }) fileKeys!: string[];
  @Column('timestamptz', { name: 'created_at' }) createdAt!: Date;
  @Column('timestamptz', { name: 'removed_at', nullable: true }) removedAt!: Date | null;
}
