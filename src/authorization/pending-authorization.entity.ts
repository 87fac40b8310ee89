import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { Errand } from './authorization-request.js';

/** An authorization that waits for its person. A silent one never has a row. */
@Entity('pending_authorizations')
export class PendingAuthorizationRow {
  @PrimaryColumn('text', { name: 'tenant_id' }) tenantId!: string;
  @PrimaryColumn('bytea', { name: 'id_hash' }) idHash!: Buffer;
  @Column('bytea', { name: 'browser_hash' }) browserHash!: Buffer;
  @Column('text') purpose!: Errand['purpose'];
  /** Sealed, since an `id_token_hint` in it could end a session. */
  @Column('text', { name: 'sealed_request' }) sealedRequest!: string;
  /** The session in which a first factor was given on this very page, and when. */
  @Column('uuid', { name: 'signed_in_session', nullable: true }) signedInSession!: string | null;
  @Column('timestamptz', { name: 'signed_in_at', nullable: true }) signedInAt!: Date | null;
  @Column('boolean') finished!: boolean;
  @Column('timestamptz', { name: 'expires_at' }) expiresAt!: Date;
}
