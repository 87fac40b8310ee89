import { Injectable } from '@nestjs/common';

/** The load is high when this many requests have been in hand, on average over about `MEMORY_MS`. */
const MANY_REQUESTS = 4;
const MEMORY_MS = 1000;
/** A request that took longer was waiting, as for a slow caller or a receiver, and the rest does not count. */
const LONGEST_WORK_MS = 50;
/** Turns begin on these ticks, so that work whose turns are close together can share its statements. */
const TICK_MS = 100;
const LONGEST_WAIT_MS = 5000;

/** Tells the workers when to leave the processor to requests. It runs on real time, not on the clock. */
@Injectable()
export class RequestLoad {
  private level = 0;
  private measuredAt = 0;
  private bookedUntil = 0;

  get isHigh(): boolean {
    return this.inHand() >= MANY_REQUESTS;
  }

  add(durationMs: number): void {
    this.level = this.inHand() + Math.min(durationMs, LONGEST_WORK_MS) / MEMORY_MS;
  }

  /**
   * While the load is high, all backlogs share one timetable. This books a turn of `turnMs` at its end, and gives the
   * milliseconds until that turn is over.
   */
  bookTurn(turnMs: number): number {
    if (!this.isHigh) return 0;
    const now = performance.now();
    this.bookedUntil = Math.min(Math.max(this.bookedUntil, now) + turnMs, now + LONGEST_WAIT_MS);
    return Math.ceil(this.bookedUntil / TICK_MS) * TICK_MS - now;
  }

  /** Little's law, with a fading memory: the time that requests took, over the time that has passed. */
  private inHand(): number {
    const now = performance.now();
    this.level *= Math.exp((this.measuredAt - now) / MEMORY_MS);
    this.measuredAt = now;
    return this.level;
  }
}
