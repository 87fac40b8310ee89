import { afterEach, expect, jest, test } from '@jest/globals';
import { TokenRepository } from '../../src/tokens/token.repository.js';
import { Browser } from '../support/browser.js';
import { tenant, useWorld } from '../support/world.js';

const world = useWorld((receiver) => [tenant('acme', receiver), tenant('globex', receiver)]);

afterEach(() => jest.restoreAllMocks());

test('lookups that share a statement each get their own answer', async () => {
  const [acme, globex] = [world.app('wiki', 'acme'), world.app('wiki', 'globex')];
  const tokenOf = async (app, username) => (await app.signIn(new Browser(), { username })).access_token;
  const [ana, ben, revoked] = await Promise.all(['ana', 'ben', 'ana'].map((name) => tokenOf(acme, name)));
  const elsewhere = await tokenOf(globex, 'ben');
  await acme.call('revoke', { token: revoked });
  const cases = [
    [acme, ana, 'sub-ana'],
    [acme, revoked, undefined],
    [globex, ana, undefined],
    [acme, ben, 'sub-ben'],
    [acme, 'x'.repeat(43), undefined],
    [globex, elsewhere, 'sub-ben'],
    [acme, elsewhere, undefined],
  ];
  const asked = Array(10).fill(cases).flat();
  const lookups = jest.spyOn(world.provider.app.get(TokenRepository), 'findLive');
  // The first wave opens the connections, on which the second arrives together.
  for (let wave = 0; wave < 2; wave++) {
    const answers = await Promise.all(asked.map(([app, token]) => app.introspect(token)));
    expect(answers.map(({ sub }) => sub)).toEqual(asked.map(([, , sub]) => sub));
  }
  expect(Math.max(...lookups.mock.calls.map(([, hashes]) => hashes.length))).toBeGreaterThan(1);
});
