import { Injectable } from '@nestjs/common';
import { calculateJwkThumbprint, exportJWK, generateKeyPair } from 'jose';
import { Clock } from '../config/clock.js';
import type { TenantRef } from '../tenants/tenant.js';
import type { SigningAlgorithm } from './signing-key.entity.js';
import type { NewSigningKey } from './signing-key.repository.js';
import { Vault } from './vault.js';

export const signingKeyContext = (tenant: TenantRef, kid: string): string => `signing key ${tenant.id} ${kid}`;

@Injectable()
export class KeyGenerator {
  constructor(
    private readonly vault: Vault,
    private readonly clock: Clock,
  ) {}

  /** A key that would sign from now on. An RSA key can take half a second, so call this outside any transaction. */
  async generate(tenant: TenantRef, alg: SigningAlgorithm): Promise<NewSigningKey> {
    const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true });
    const jwk = await exportJWK(publicKey);
    const kid = await calculateJwkThumbprint(jwk);
    const privateJwk = JSON.stringify(await exportJWK(privateKey));
    const now = this.clock.now();
    return {
      kid,
      alg,
      publicJwk: { ...jwk, kid, alg, use: 'sig' },
      sealedPrivateJwk: await this.vault.seal(signingKeyContext(tenant, kid), privateJwk),
      createdAt: now,
      signsFrom: now,
      retiresAt: null,
      expiresAt: null,
    };
  }
}
