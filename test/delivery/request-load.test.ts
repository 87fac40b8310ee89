import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { RequestLoad } from '../../src/http/request-load.js';

let load;
beforeEach(() => {
  jest.useFakeTimers();
  load = new RequestLoad();
});
afterEach(() => jest.useRealTimers());

/** For three seconds, this many callers each make one request after another. */
function serve(callers) {
  for (let round = 0; round < 150; round++) {
    jest.advanceTimersByTime(20);
    for (let caller = 0; caller < callers; caller++) load.add(20);
  }
}

test('a backlog does not wait beside a few requests, nor beside some that themselves wait', () => {
  serve(2);
  for (let waiting = 0; waiting < 20; waiting++) load.add(1000);
  expect([load.isHigh, load.bookTurn(4)]).toEqual([false, 0]);
});

test('beside many requests, turns follow one another, for 5 s ahead at most', () => {
  serve(8);
  expect([250, 250, 1000, 9000].map((turn) => load.bookTurn(turn))).toEqual([300, 500, 1500, 5000]);
});

test('the waiting stops soon after the requests do', () => {
  serve(8);
  jest.advanceTimersByTime(1000);
  expect([load.isHigh, load.bookTurn(4)]).toEqual([false, 0]);
});
