import { setImmediate as nextTurn } from 'node:timers/promises';
import { afterEach, expect, jest, test } from '@jest/globals';
import { BacklogTurns } from '../../src/logout/backlog-turns.js';

afterEach(() => jest.restoreAllMocks());

/** Gives the places of the attempts that pass in each turn of the event loop, when each turn takes `turnMs`. */
async function passing(algorithms, turnMs = 1, turns = new BacklogTurns()) {
  const passed = [];
  jest.spyOn(performance, 'now').mockImplementation(() => passed.length * turnMs);
  algorithms.forEach((alg, place) => turns.wait(alg).then(() => passed.at(-1).push(place)));
  while (passed.flat().length < algorithms.length) {
    passed.push([]);
    await nextTurn();
  }
  return passed;
}

const sizesOf = (passed) => passed.map(({ length }) => length);

test.each([
  ['ES256', [7, 7, 2]],
  ['RS256', [2, 1, 2, 1, 1, 2, 1, 2, 1, 1, 2]],
])('attempts with %s pass a few in each turn', async (alg, sizes) => {
  expect(sizesOf(await passing(Array(16).fill(alg)))).toEqual(sizes);
});

test('both kinds share one queue, in the order of arrival', async () => {
  const passed = await passing(['RS256', 'ES256', 'RS256', 'ES256', 'RS256', 'ES256']);
  expect(passed).toEqual([[0, 1, 2], [3, 4], [5]]);
});

test.each([
  [40, [3, 3, 3, 3, 2, 2]],
  [500, [10, 6]],
])('a turn of %i ms lets more pass, but ten at most', async (turnMs, sizes) => {
  expect(sizesOf(await passing(Array(16).fill('RS256'), turnMs))).toEqual(sizes);
});

test('a queue that has emptied serves the next backlog alike', async () => {
  const turns = new BacklogTurns();
  await passing(['RS256'], 1, turns);
  expect(sizesOf(await passing(Array(4).fill('RS256'), 1, turns))).toEqual([2, 1, 1]);
});
