import { expect, test } from '@jest/globals';
import { newPerson, reasonTold } from '../step-up/people.js';
import { Browser } from '../support/browser.js';
import { client, tenant, useWorld } from '../support/world.js';

const world = useWorld((receiver) => [
  tenant('acme', receiver, {
    clients: [client('wiki', receiver, { frontchannel_logout_uri: 'https://wiki.example/front' })],
  }),
  tenant('strict', receiver, { session: { switch_policy: 'strict' } }),
  tenant('aged', receiver, {
    session: { default_max_age_seconds: 300 },
    clients: [client('wiki', receiver), client('mail', receiver, { default_max_age: 1000 })],
  }),
  tenant('always', receiver, { session: { default_max_age_seconds: 0 } }),
]);

async function signInOver(browser, person, app) {
  const page = await browser.open(app.authorizeUrl({ prompt: 'login' }));
  return browser.submit(page, person.credentials);
}

test("by default, another user's sign-in ends the browser's session, on both channels", async () => {
  const [first, second] = [await newPerson(world), await newPerson(world)];
  const [old, wiki] = [await first.signIn(), world.app()];

  const page = await signInOver(old.browser, second, wiki);

  expect(page.document.querySelector('iframe').getAttribute('src')).toContain(old.claims.sid);
  const { claims } = await wiki.finish(await old.browser.open(page.links[0]));
  expect(claims.sub).toBe(second.sub);
  expect(claims.sid).not.toBe(old.claims.sid);
  expect(await reasonTold(world, old)).toBe('user_switch');
});

test('under strict, another user is refused, told why, and gets in after signing the first out', async () => {
  const [first, second] = [await newPerson(world, 'strict'), await newPerson(world, 'strict')];
  const { browser, claims } = await first.signIn();

  const refusal = await signInOver(browser, second, world.app('wiki', 'strict'));

  expect([refusal.status, refusal.text]).toEqual([
    403,
    expect.stringMatching(/Someone else is signed in.*Sign them out/),
  ]);
  expect(await second.sessions()).toEqual([]);
  expect((await first.signIn({ prompt: 'login' }, browser)).claims.sid).toBe(claims.sid);
  await browser.submit(await browser.open(refusal.links[0]));
  expect((await second.signIn({}, browser)).claims.sub).toBe(second.sub);
});

test("under strict, a session that has expired is in no one's way", async () => {
  const { browser } = await (await newPerson(world, 'strict')).signIn();
  world.clock.advance(36_001);
  const next = await newPerson(world, 'strict');
  expect((await next.signIn({}, browser)).claims.sub).toBe(next.sub);
});

test('default_max_age_seconds holds unless the request or the client has its own', async () => {
  const person = await newPerson(world, 'aged');
  const { browser, claims } = await person.signIn();
  const errorFor = async (clientId, max_age) =>
    (await browser.open(world.app(clientId, 'aged').authorizeUrl({ prompt: 'none', max_age }))).answer.error;
  expect(await errorFor('wiki')).toBeUndefined();
  world.clock.advance(301);

  expect(await errorFor('wiki')).toBe('login_required');
  expect([await errorFor('wiki', 1000), await errorFor('mail')]).toEqual([undefined, undefined]);
  const again = (await person.signIn({}, browser)).claims;
  expect([again.sid, again.auth_time > claims.auth_time + 300]).toEqual([claims.sid, true]);
});

test('a default_max_age_seconds of 0 asks once for each authorization, and leaves the account page usable', async () => {
  const { browser } = await (await newPerson(world, 'always')).signIn();
  expect((await browser.open(world.app('wiki', 'always').authorizeUrl())).asks).toEqual(['username', 'password']);
  expect((await browser.open(`${world.provider.issuer('always')}/account`)).text).toContain('This device');
});

test('by default a user may have any number of sessions', async () => {
  const person = await newPerson(world);
  await Promise.all(Array.from({ length: 6 }, () => person.signIn({}, new Browser())));
  expect(await person.sessions()).toHaveLength(6);
});
