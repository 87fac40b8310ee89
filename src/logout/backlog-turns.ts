import { setImmediate as nextTurn } from 'node:timers/promises';
import type { SigningAlgorithm } from '../keys/signing-key.entity.js';

/** How many ES256 attempts a turn has room for. Busy requests then keep a little over half their rate. */
const ROOM = 7;
const COSTS: Record<SigningAlgorithm, number> = { ES256: 1, RS256: 5 };
/** A longer turn has more room in proportion, so that an overload of requests cannot starve the backlogs. */
const LONG_TURN_MS = 20;
/** No turn lets more attempts pass, however long it was. */
export const MOST_IN_A_TURN = 10;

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
    let room = 0;
    while (this.waiting.length > 0) {
      const began = performance.now();
      await nextTurn();
      // What the last turn overdrew is taken from this one.
      room = Math.min(room, 0) + ROOM * Math.max(1, (performance.now() - began) / LONG_TURN_MS);
      for (const { cost, pass } of this.waiting.slice(0, MOST_IN_A_TURN)) {
        if (room <= 0) break;
        room -= cost;
        this.waiting.shift();
        pass();
      }
    }
  }
}
