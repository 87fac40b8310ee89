import { afterEach, expect, jest, test } from '@jest/globals';
import { SignInWaves } from '../../src/authentication/sign-in-waves.js';
import { ThrottleRepository } from '../../src/authentication/throttle.repository.js';
import { PendingAuthorizationRepository } from '../../src/authorization/pending-authorization.repository.js';
import { RequestSealer } from '../../src/authorization/request-sealer.js';
import { Database } from '../../src/database/database.js';
import { PasswordHasher } from '../../src/users/password-hasher.js';
import { UserRepository } from '../../src/users/user.repository.js';
import { Browser } from '../support/browser.js';
import { startProvider } from '../support/provider.js';
import { PASSWORD } from '../support/relying-party.js';
import { tenant, user, useWorld } from '../support/world.js';
import { ANA, outcomeOf, tryToSignIn } from './sign-in-form.js';

const NAMES = Array.from({ length: 24 }, (_, number) => `user${number}`);
const world = useWorld((receiver) => [
  tenant('acme', receiver, { users: ['ana', 'ben', ...NAMES].map((name) => user(name)) }),
  tenant('globex', receiver, { users: [user('ana', { sub: 'another-ana' })] }),
]);
afterEach(() => jest.restoreAllMocks());

const inside = (provider) => world.provider.app.get(provider);
const [acme, globex] = [{ id: 'acme' }, { id: 'globex' }];
const later = () => new Date(Date.now() + 60_000);

test('in a burst of right and wrong passwords, everyone gets their own answer', async () => {
  const statements = jest.spyOn(inside(Database), 'run');
  const isRight = (place) => place % 3 > 0;
  const answers = NAMES.map(async (username, place) => {
    const [app, browser] = [world.app(), new Browser()];
    const form = await browser.open(app.authorizeUrl({ login_hint: username }));
    const page = await browser.submit(form, { password: isRight(place) ? PASSWORD : 'a guess' });
    return outcomeOf(page) === 'signed in' ? (await app.finish(page)).claims.sub : outcomeOf(page);
  });
  expect(await Promise.all(answers)).toEqual(NAMES.map((name, place) => (isRight(place) ? `sub-${name}` : 'wrong')));
  expect(Math.max(...statements.mock.calls.map(([, { subs = [] }]) => subs.length))).toBeGreaterThan(1);
});

test('only an attempt that has passed waits for a wave: a failure is counted and answered at once', async () => {
  const joins = jest.spyOn(inside(SignInWaves), 'join');
  const attempt = async (password) => [
    outcomeOf(await tryToSignIn(world.app(), { username: 'ben', password })),
    joins.mock.calls.length,
  ];
  expect(await attempt(PASSWORD)).toEqual(['signed in', 1]);
  expect(await attempt('a guess')).toEqual(['wrong', 1]);
  // Another replica's failures fill the counters while a right password is being hashed.
  jest.spyOn(inside(PasswordHasher), 'verify').mockImplementationOnce(async () => {
    await world.provider.sql('UPDATE throttle_counters SET count = 100 WHERE count > 0');
    return true;
  });
  expect(await attempt(PASSWORD)).toEqual(['throttled', 1]);
  await world.provider.sql('DELETE FROM throttle_counters');
});

// Requests share a turn of the event loop only by chance. The calls below always do.

test('names that are looked up together each find their own user, whatever the others hold', async () => {
  const cases = [
    [acme, 'ben', 'sub-ben'],
    [acme, 'nul\0', 'refused'],
    [globex, 'ana', 'another-ana'],
    [acme, 'ana","ben', undefined],
    [acme, ' ANA', 'sub-ana'],
    [globex, 'ben', undefined],
  ];
  const found = async (asked) => {
    const results = await Promise.allSettled(
      asked.map(([at, name]) => inside(UserRepository).findByUsername(at, name)),
    );
    return results.map(({ reason, value }) => (reason ? 'refused' : value?.sub));
  };
  for (const asked of [cases, cases.filter(([, , sub]) => sub !== 'refused')]) {
    expect(await found(asked)).toEqual(asked.map(([, , sub]) => sub));
  }
});

test('counters that are forgiven and read together are kept apart', async () => {
  const counters = inside(ThrottleRepository);
  const windows = ['a', 'b', 'c'].map((key) => ({ key, expiresAt: later() }));
  for (const at of [acme, globex]) await counters.increment(at, windows, new Date());
  await Promise.all([
    counters.forgive(acme, 'a', 'mark', later()),
    counters.forgive(acme, undefined, 'mark', later()),
    counters.forgive(acme, 'b', undefined, later()),
    counters.forgive(globex, 'c', 'other mark', later()),
  ]);
  const cases = [
    [acme, ['a', 'b'], []],
    [acme, ['c', 'other mark'], ['c 1']],
    [acme, ['mark'], ['mark 0']],
    [globex, ['a', 'c', 'mark'], ['a 1']],
  ];
  const read = await Promise.all(cases.map(([at, keys]) => counters.read(at, keys, new Date())));
  expect(read.map((rows) => rows.map(({ key, count }) => `${key} ${count}`))).toEqual(cases.map(([, , rows]) => rows));
});

test('pending authorizations that are stored, finished and found together are kept apart', async () => {
  const pendings = inside(PendingAuthorizationRepository);
  const [a, b, c, none] = ['a', 'b', 'c', 'none'].map((text) => Buffer.from(text));
  const rowOf = (idHash) => ({ idHash, browserHash: idHash, purpose: 'page', sealedRequest: `of ${idHash}` });
  await Promise.all([a, b, c].map((id) => pendings.insert(acme, { ...rowOf(id), expiresAt: later() })));
  await Promise.all([a, c, a].map((id) => pendings.finish(acme, id, later())));
  const found = await Promise.all([none, c, b, a].map((id) => pendings.find(acme, id, new Date())));
  expect(found).toMatchObject([
    undefined,
    { browserHash: c, finished: true, sealedRequest: '' },
    { ...rowOf(b), finished: false },
    { browserHash: a, finished: true, sealedRequest: '' },
  ]);
});

test('a request that is remembered opens for its own tenant only', async () => {
  const sealed = await inside(RequestSealer).seal(acme, 'a request');
  expect(await inside(RequestSealer).open(acme, sealed)).toBe('a request');
  await expect(inside(RequestSealer).open(globex, sealed)).rejects.toThrow('was not sealed for');
});

test('a sign-in that one replica began is finished by another, and then by neither', async () => {
  const { databaseUrl, clock, url } = world.provider;
  const other = await startProvider({ databaseUrl, clock, env: { IDP_PUBLIC_URL: url } });
  try {
    const browser = new Browser();
    const form = await browser.open(world.app().authorizeUrl());
    const elsewhere = Object.assign(new Browser({ via: (address) => address.replace(url, other.url) }), {
      jar: browser.jar,
    });
    expect(outcomeOf(await elsewhere.submit(form, ANA))).toBe('signed in');
    expect((await browser.open(form.url)).text).toMatch(/finished/i);
  } finally {
    await other.stop();
  }
});
