/** One guess's place among the guesses that this process has in hand. */
export interface Place {
  /** How many of the earlier guesses on a counter are still unsettled. Each of them may yet be a failure. */
  ahead(key: string): number;
  /** Waits until fewer than `room` are. */
  waitForRoom(key: string, room: number): Promise<void>;
}

interface Guess {
  serial: number;
  settled: Promise<void>;
}

/** Keeps the guesses on each counter in the order in which they came. A guess waits only for earlier ones. */
export class GuessQueue {
  private readonly unsettled = new Map<string, Guess[]>();
  private serial = 0;

  async join<Result>(keys: string[], work: (place: Place) => Promise<Result>): Promise<Result> {
    let settle = (): void => {};
    const own = { serial: this.serial++, settled: new Promise<void>((resolve) => (settle = resolve)) };
    const on = (key: string): Guess[] => this.unsettled.get(key) ?? [];
    const earlier = (key: string): Guess[] => on(key).filter(({ serial }) => serial < own.serial);
    for (const key of keys) this.unsettled.set(key, [...on(key), own]);
    try {
      return await work({
        ahead: (key) => earlier(key).length,
        async waitForRoom(key, room) {
          for (let guess; (guess = earlier(key).at(-room));) await guess.settled;
        },
      });
    } finally {
      for (const key of keys) {
        const others = on(key).filter((guess) => guess !== own);
        if (others.length > 0) this.unsettled.set(key, others);
        else this.unsettled.delete(key);
      }
      settle();
    }
  }
}
