import { LRUCache } from 'lru-cache';

const MAX_ENTRIES = 20_000;

/** Values that belong to a tenant and rarely change. `ChangeFeed` makes these caches and keeps them fresh. */
export class TenantCache<Value> {
  // Promises are cached, so requests that arrive together share one load, and a forgotten load is never stored late.
  private readonly entries = new LRUCache<string, Promise<Value>>({ max: MAX_ENTRIES, ttl: 1 });

  constructor(private readonly lifeMs: () => number) {}

  get(tenantId: string, name: string, load: () => Promise<Value>): Promise<Value> {
    const key = `${tenantId}/${name}`;
    const cached = this.entries.get(key);
    if (cached) return cached;
    const loading = load();
    this.entries.set(key, loading, { ttl: this.lifeMs() });
    loading.catch(() => this.entries.delete(key));
    return loading;
  }

  /** Forgets one tenant's values, or everyone's. */
  forget(tenantId: string | undefined): void {
    if (tenantId === undefined) return this.entries.clear();
    for (const key of [...this.entries.keys()]) {
      if (key.startsWith(`${tenantId}/`)) this.entries.delete(key);
    }
  }
}
