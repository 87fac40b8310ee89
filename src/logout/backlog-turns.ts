import { setImmediate as nextTurn } from 'node:timers/promises';
import type { SigningAlgorithm } from '../keys/signing-key.entity.js';

/** A turn has room for seven attempts with ES256, or three with RS256. Busy requests then keep about half their rate. */
const ROOM = 21;
const COSTS: Record<SigningAlgorithm, number> = { ES256: 3, RS256: 7 };
/** A longer turn has more room in proportion, so that an overload of requests cannot starve the backlogs. */
const LONG_TURN_MS = 20;

/**
 * Shares the processor between requests and all of a replica's backlogs. Only a few attempts pass in each turn of the
 * event loop. An idle loop turns at once, so that costs nothing; a busy one serves its requests in between.
 */
export class BacklogTurns {
  private readonly waiting: { cost: number; pass: () => void }[] = [];

  wait(alg: SigningAlgorithm): Promise<void> {
    return new Promise((pass) => {
      if (this.waiting.push({ cost: COSTS[alg], pass }) === 1) void this.serve();
    });
  }

  private async serve(): Promise<void> {
    while (this.waiting.length > 0) {
      const began = performance.now();
      await nextTurn();
      let room = ROOM * Math.max(1, (performance.now() - began) / LONG_TURN_MS);
      for (let next; room > 0 && (next = this.waiting.shift()); room -= next.cost) next.pass();
    }
  }
}
