import { setImmediate as nextTurn } from 'node:timers/promises';

interface Batch<Item, Result> {
  items: Item[];
  results: Promise<Result[]>;
}

/**
 * Lets the calls for one tenant that are made together share a statement. It begins after the last of them, so none is
 * given a result from before it was made.
 */
export class TenantBatches<Tenant extends { id: string }, Item, Result> {
  private readonly gathering = new Map<string, Batch<Item, Result>>();

  /** `run` gives each item's result in that item's place. A batch takes calls until `gather` resolves. */
  constructor(
    private readonly run: (tenant: Tenant, items: Item[]) => Promise<Result[]>,
    private readonly gather: (tenant: Tenant, items: readonly Item[]) => Promise<void> = () => nextTurn(),
  ) {}

  async add(tenant: Tenant, item: Item): Promise<Result> {
    const { items, results } = this.gathering.get(tenant.id) ?? this.begin(tenant);
    const place = items.push(item) - 1;
    return (await results)[place] as Result;
  }

  private begin(tenant: Tenant): Batch<Item, Result> {
    const items: Item[] = [];
    const results = this.gather(tenant, items).then(() => {
      this.gathering.delete(tenant.id);
      return this.run(tenant, items);
    });
    this.gathering.set(tenant.id, { items, results });
    return { items, results };
  }
}
