import { setTimeout as sleep } from 'node:timers/promises';
import type { AttemptRecord, LeasedDelivery } from './outbox.repository.js';

/** How many attempts one replica makes at one receiver at a time. */
const WIDTH = 64;
/** A failed attempt keeps its place this long, so a dead receiver's backlog is tried at a trickle, not in a spin. */
const PAUSE_AFTER_FAILURE_MS = 1000;
/** A busy lane lets attempts finish for this long, so that its next lease is for more of them. */
const GATHER_MS = 5;

export interface LaneWork {
  /** An attempt of a backlog keeps its place until this resolves, so that the backlog does not crowd requests out. */
  giveWay(delivery: LeasedDelivery): Promise<void>;
  lease(limit: number): Promise<LeasedDelivery[]>;
  /** Gives no record if the attempt was broken off. */
  attempt(delivery: LeasedDelivery): Promise<AttemptRecord | undefined>;
  /** Resolves when the ledger has taken the record or refused it. */
  record(record: AttemptRecord): Promise<void>;
  /** Whatever was not recorded falls due again when its lease runs out. */
  onError(error: unknown): void;
}

/** The attempts at one receiver. Each receiver has a lane of its own, so none can hold up another. */
export class DeliveryLane {
  private busy = 0;
  private unrecorded = 0;
  private mayHaveDue = true;
  private resume = (): void => {};

  constructor(
    private readonly work: LaneWork,
    private readonly stopping: AbortSignal,
  ) {}

  wake(): void {
    this.mayHaveDue = true;
    this.resume();
  }

  /** Runs until nothing is due, under way or unrecorded. */
  async run(onIdle: () => void): Promise<void> {
    while (this.unrecorded > 0 || this.busy > 0 || this.canLease) {
      if (this.canLease) await this.lease().catch((error) => this.work.onError(error));
      else await new Promise<void>((resolve) => (this.resume = resolve));
    }
    onIdle();
  }

  private get free(): number {
    return WIDTH - this.busy;
  }

  /** Sending must not run far ahead of the ledger: what is not recorded within its lease is sent again. */
  private get canLease(): boolean {
    return this.mayHaveDue && this.free > 0 && this.unrecorded <= WIDTH && !this.stopping.aborted;
  }

  private async lease(): Promise<void> {
    if (this.busy > WIDTH / 2) await sleep(GATHER_MS);
    if (!this.canLease) return;
    const { free } = this;
    this.mayHaveDue = false;
    const leased = await this.work.lease(free);
    const isBacklog = leased.length === free;
    if (isBacklog) this.mayHaveDue = true;
    for (const delivery of leased) {
      void this.attempt(delivery, isBacklog);
      // Lanes that leased together take turns, so that all applications of the oldest logout are told first.
      await Promise.resolve();
    }
  }

  private async attempt(delivery: LeasedDelivery, isBacklog: boolean): Promise<void> {
    this.busy++;
    try {
      const record = await this.work.attempt(delivery);
      if (!record) return;
      void this.record(record);
      if (record.outcome === 'failed') await this.pause(PAUSE_AFTER_FAILURE_MS - record.durationMs);
      else if (isBacklog) await this.work.giveWay(delivery);
    } catch (error) {
      this.work.onError(error);
    } finally {
      this.busy--;
      this.resume();
    }
  }

  private async record(record: AttemptRecord): Promise<void> {
    this.unrecorded++;
    await this.work.record(record);
    this.unrecorded--;
    this.resume();
  }

  private async pause(ms: number): Promise<void> {
    if (ms > 0) await sleep(ms, undefined, { signal: this.stopping }).catch(() => {});
  }
}
