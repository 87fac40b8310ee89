import { Injectable } from '@nestjs/common';
import { PasswordHasher } from '../users/password-hasher.js';

const WAVE_SIZE = 8;
const LONGEST_WAIT_MS = 100;

/**
 * While passwords queue for the hasher, those who have passed their check go on in waves. A wave shares its statements
 * and interrupts the hashing once, so the queue moves faster. With no such queue, no one waits.
 */
@Injectable()
export class SignInWaves {
  private readonly waiting: (() => void)[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly hasher: PasswordHasher) {}

  join(): Promise<void> {
    return new Promise((resolve) => {
      this.waiting.push(resolve);
      if (this.waiting.length >= WAVE_SIZE || !this.hasher.hasQueue) this.release();
      else this.timer ??= setTimeout(() => this.release(), LONGEST_WAIT_MS);
    });
  }

  private release(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const resolve of this.waiting.splice(0)) resolve();
  }
}
