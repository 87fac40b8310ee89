import { Column, Entity, PrimaryColumn } from 'typeorm';

/** One application's part in an OP session. A later authorization reuses it, and leaves its scopes and nonce here. */
@Entity('client_sessions')
export class ClientSession {
  @PrimaryColumn('text', { name: 'tenant_id' }) tenantId!: string;
  /** The `sid` claim. Each application gets its own, so two of them cannot match their sessions by it. */
  @PrimaryColumn('uuid') sid!: string;
  @Column('uuid', { name: 'session_handle' }) sessionHandle!: string;
  @Column('text', { name: 'client_id' }) clientId!: string;
  @Column('text') sub!: string;
  @Column('text', { array: true }) scopes!: string[];
  @Column('text', { nullable: true }) nonce!: string | null;
  @Column('timestamptz', { name: 'created_at' }) createdAt!: Date;
}
