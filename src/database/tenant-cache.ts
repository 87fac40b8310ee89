import { LRUCache } from 'lru-cache';

/** Counted as a size, since with `max` the library would set room aside for all 20,000 at once. */
const CAPACITY = { maxSize: 20_000, sizeCalculation: (): number => 1 };

/** Values that belong to a tenant and rarely change. `ChangeFeed` makes these caches and keeps them fresh. */
export class TenantCache<Value> {
  // Promises are cached, so requests that arrive together share one load, and a forgotten load is never stored late.
  private readonly entries = new LRUCache<string, Promise<Value>>({ ...CAPACITY, ttl: 1 });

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
