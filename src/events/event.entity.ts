import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { AuditEvent } from './audit-event.js';

@Entity('events')
export class EventRow implements AuditEvent {
  @PrimaryColumn('text', { name: 'tenant_id' }) tenantId!: string;
  @PrimaryColumn('bigint', { insert: false }) serial!: string;
  @Column('text') type!: string;
  @Column('timestamptz') at!: Date;
  @Column('text', { nullable: true }) sub!: string | null;
  @Column('text', { name: 'client_id', nullable: true }) clientId!: string | null;
  @Column('uuid', { name: 'session_handle', nullable: true }) sessionHandle!: string | null;
  @Column('text', { nullable: true }) actor!: string | null;
  @Column('text', { name: 'ip_address', nullable: true }) ipAddress!: string | null;
  @Column('jsonb') detail!: AuditEvent['detail'];
  @Column('timestamptz', { name: 'expires_at' }) expiresAt!: Date;
}
