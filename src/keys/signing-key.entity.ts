import type { JWK } from 'jose';
import { Column, Entity, PrimaryColumn } from 'typeorm';

export const SIGNING_ALGORITHMS = ['RS256', 'ES256'] as const;
export type SigningAlgorithm = (typeof SIGNING_ALGORITHMS)[number];

/** A key is published from its creation, signs from `signsFrom` until `retiresAt`, and verifies until `expiresAt`. */
@Entity('signing_keys')
export class SigningKeyRow {
  @PrimaryColumn('text', { name: 'tenant_id' }) tenantId!: string;
  @PrimaryColumn('text') kid!: string;
  @Column('text') alg!: SigningAlgorithm;
  @Column('jsonb', { name: 'public_jwk' }) publicJwk!: JWK;
  @Column('text', { name: 'sealed_private_jwk' }) sealedPrivateJwk!: string;
  @Column('timestamptz', { name: 'created_at' }) createdAt!: Date;
  @Column('timestamptz', { name: 'signs_from' }) signsFrom!: Date;
  @Column('timestamptz', { name: 'retires_at', nullable: true }) retiresAt!: Date | null;
  @Column('timestamptz', { name: 'expires_at', nullable: true }) expiresAt!: Date | null;
}
