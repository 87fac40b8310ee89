import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Vault } from '../keys/vault.js';
import type { TenantRef } from '../tenants/tenant.js';

const REMEMBERED_CHARACTERS = 1_000_000;

/** Encrypts the request of a pending authorization. Each of its pages needs it again, so the latest are remembered. */
@Injectable()
export class RequestSealer {
  private readonly lately = new LRUCache<string, string>({
    maxSize: REMEMBERED_CHARACTERS,
    sizeCalculation: (text, key) => text.length + key.length,
  });

  constructor(private readonly vault: Vault) {}

  async seal(tenant: TenantRef, text: string): Promise<string> {
    const sealed = await this.vault.seal(contextOf(tenant), text);
    this.lately.set(`${tenant.id} ${sealed}`, text);
    return sealed;
  }

  async open(tenant: TenantRef, sealed: string): Promise<string> {
    return this.lately.get(`${tenant.id} ${sealed}`) ?? this.vault.open(contextOf(tenant), sealed);
  }
}

function contextOf(tenant: TenantRef): string {
  return `pending authorization ${tenant.id}`;
}
