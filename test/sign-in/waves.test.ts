import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { SignInWaves } from '../../src/authentication/sign-in-waves.js';

let hasher, waves, released;
beforeEach(() => {
  jest.useFakeTimers();
  hasher = { hasQueue: true };
  waves = new SignInWaves(hasher);
  released = 0;
});
afterEach(() => jest.useRealTimers());

/** How many have gone on, after `count` more have come and `ms` have passed. */
async function after(count, ms = 0) {
  for (let each = 0; each < count; each++) void waves.join().then(() => released++);
  await jest.advanceTimersByTimeAsync(ms);
  return released;
}

test('with no queue at the hasher, no one waits', async () => {
  hasher.hasQueue = false;
  expect(await after(1)).toBe(1);
});

test('behind a queue, eight go on together, and the last password takes the rest with it', async () => {
  expect([await after(7), await after(1), await after(3)]).toEqual([0, 8, 8]);
  hasher.hasQueue = false;
  expect(await after(1)).toBe(12);
  expect(jest.getTimerCount()).toBe(0);
});

test('no one waits for more than 100 ms, however slow the other hashes are', async () => {
  expect([await after(1, 60), await after(1, 39), await after(0, 1)]).toEqual([0, 0, 2]);
  expect([await after(1, 99), await after(0, 1)]).toEqual([2, 3]);
});
