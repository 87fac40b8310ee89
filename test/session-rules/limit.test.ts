import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { newPerson, reasonTold } from '../step-up/people.js';
import { Browser } from '../support/browser.js';
import { startProvider } from '../support/provider.js';
import { tenant, useWorld } from '../support/world.js';

const world = useWorld((receiver) => [
  tenant('oldest', receiver, { session: { max_per_user: 2 } }),
  tenant('deny', receiver, { session: { max_per_user: 2, on_limit: 'deny_new', timeout_seconds: 1000 } }),
  tenant('bank', receiver, { session: { max_per_user: 3, minimum_acr: 'mfa' } }),
]);

let replica;
beforeAll(async () => {
  const { databaseUrl, clock, url } = world.provider;
  replica = await startProvider({ databaseUrl, clock, env: { IDP_PUBLIC_URL: url } });
});
afterAll(() => replica.stop());

/** Opens the sign-in page, and gives what sends the password. */
async function prepare(person, tenantId, browser = new Browser()) {
  const page = await browser.open(world.app('wiki', tenantId).authorizeUrl({ prompt: 'login' }));
  return () => browser.submit(page, person.credentials);
}

async function race(person, tenantId) {
  const browsers = Array.from({ length: 12 }, (_, n) => {
    return new Browser({ via: (url) => (n % 2 ? url.replace(world.provider.url, replica.url) : url) });
  });
  const senders = await Promise.all(browsers.map((browser) => prepare(person, tenantId, browser)));
  return Promise.all(senders.map((send) => send()));
}

test('end_oldest ends the session that began first, however active, and tells its applications', async () => {
  const person = await newPerson(world, 'oldest');
  const [first, second] = [await person.signIn(), await person.signIn()];
  await person.signIn({ prompt: 'login' }, first.browser);
  expect(await person.sessions()).toHaveLength(2);

  await person.signIn();

  expect(await reasonTold(world, first)).toBe('session_limit');
  expect((await world.app('wiki', 'oldest').userinfo(second.access_token)).status).toBe(200);
});

test('deny_new says why and what to do, and the same form works once a session has ended', async () => {
  const person = await newPerson(world, 'deny');
  const [first] = [await person.signIn(), await person.signIn()];
  const send = await prepare(person, 'deny');

  const refusal = await send();

  expect([refusal.status, refusal.text]).toEqual([403, expect.stringMatching(/as many devices.*Sign out on one/)]);
  expect((await person.signIn({ prompt: 'login' }, first.browser)).claims.sid).toBe(first.claims.sid);
  await first.browser.open(world.app('wiki', 'deny').logoutUrl({ id_token_hint: first.id_token }));
  expect((await send()).answer.code).toBeDefined();
});

test("a sign-in that deny_new refuses leaves the browser's present user signed in", async () => {
  const [full, present] = [await newPerson(world, 'deny'), await newPerson(world, 'deny')];
  await Promise.all([full.signIn(), full.signIn()]);
  const { browser } = await present.signIn();

  expect((await (await prepare(full, 'deny', browser))()).status).toBe(403);
  expect((await present.signIn({ prompt: 'none' }, browser)).claims.sub).toBe(present.sub);
});

test('sessions that have expired do not count', async () => {
  const person = await newPerson(world, 'deny');
  await Promise.all([person.signIn(), person.signIn()]);
  world.clock.advance(1001);
  await person.signIn();
  expect(await person.sessions()).toHaveLength(1);
});

test('of twelve parallel sign-ins on two replicas, deny_new admits exactly two', async () => {
  const person = await newPerson(world, 'deny');
  const statuses = (await race(person, 'deny')).map(({ status }) => status);
  expect(statuses.sort()).toEqual([303, 303, ...Array(10).fill(403)]);
  expect(await person.sessions()).toHaveLength(2);
});

test('of twelve parallel sign-ins on two replicas, end_oldest leaves exactly two', async () => {
  const person = await newPerson(world, 'oldest');
  const pages = await race(person, 'oldest');
  expect(pages.filter(({ status }) => status >= 400)).toEqual([]);
  expect(await person.sessions()).toHaveLength(2);
  expect((await person.events('session.ended')).map(({ detail }) => detail.reason)).toEqual(
    Array(10).fill('session_limit'),
  );
});

test('where a second factor is required, sign-ins that stop at the password push out only one another', async () => {
  const person = await newPerson(world, 'bank');
  await person.signIn();
  await person.signIn();
  for (let attempt = 0; attempt < 3; attempt++) await (await prepare(person, 'bank'))();
  expect((await person.sessions()).map(({ acr }) => acr)).toEqual(['pwd', 'mfa', 'mfa']);
});
