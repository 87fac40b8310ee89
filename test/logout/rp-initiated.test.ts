import { describe, expect, test } from '@jest/globals';
import { UnsecuredJWT } from 'jose';
import { Browser } from '../support/browser.js';
import { useLogouts } from '../support/logouts.js';
import { client, tenant } from '../support/world.js';

const BYE = 'https://wiki.example/bye';
const world = useLogouts((receiver) => [
  tenant('acme', receiver, {
    clients: [
      client('wiki', receiver, { post_logout_redirect_uris: [BYE, `${BYE}?lang=en`] }),
      client('mail', receiver, { logout_token_typ: 'JWT' }),
    ],
  }),
  tenant('careful', receiver, { logout: { always_confirm: true } }),
]);

const QUESTION = /Sign out\?/;
const DONE = /You are signed out/;

/** Checks that the page asks and that nothing has ended, and says yes. */
async function confirm(page, session, browser = session.browser) {
  expect(page.text).toMatch(QUESTION);
  await world.expectUntouched(session);
  return browser.submit(page);
}

describe('a valid hint', () => {
  test("ends this browser's session at once, clears its cookies and tells the application that asked too", async () => {
    const session = await world.signIn();
    expect((await session.logOut()).text).toMatch(DONE);
    await world.expectTold(session, 'user_logout');
    expect(await session.isLive()).toBe(false);
    for (const name of ['IDP_IDENTITY', 'IDP_SESSION']) {
      expect(session.browser.cookie(world.provider.issuer(), name)).toBeUndefined();
    }
  });

  test('ends the session that it names when the browser has none', async () => {
    const session = await world.signIn();
    expect((await new Browser().open(session.logoutUrl())).text).toMatch(DONE);
    await world.expectTold(session, 'user_logout');
  });

  test.each([
    ['its own browser', ({ browser }) => browser],
    ['a browser without a session', () => new Browser()],
  ])('is confirmed first under always_confirm, in %s', async (_name, browserOf) => {
    const session = await world.signIn(undefined, { tenantId: 'careful' });
    const browser = browserOf(session);
    const page = await browser.open(session.logoutUrl({ post_logout_redirect_uri: BYE }));
    expect(page.text).toMatch(/Wiki\s+Mail|Mail\s+Wiki/);
    expect((await confirm(page, session, browser)).location.href).toBe(BYE);
    await world.expectTold(session, 'user_logout');
  });

  test("for the same user's other session is confirmed first, and a yes ends both", async () => {
    const hinted = await world.signIn();
    const own = await world.signIn(undefined, { person: hinted.person });
    const third = await world.signIn(undefined, { person: hinted.person });
    const page = await own.browser.open(hinted.logoutUrl());
    await world.expectUntouched(hinted);
    await confirm(page, own);
    await world.expectTold(own, 'user_logout');
    await world.expectTold(hinted, 'user_logout');
    await world.expectUntouched(third);
  });

  test("for another user's session is confirmed first, and a yes ends only the browser's", async () => {
    const [hinted, own] = [await world.signIn(), await world.signIn()];
    await confirm(await own.browser.open(hinted.logoutUrl()), own);
    await world.expectTold(own, 'user_logout');
    await world.expectUntouched(hinted);
  });

  test('from an earlier session does not end the present one unasked', async () => {
    const earlier = await world.signIn();
    await earlier.logOut();
    const present = await world.signIn(undefined, earlier);
    expect((await earlier.logOut()).text).toMatch(QUESTION);
    await world.expectUntouched(present);
  });

  test('still counts when it has expired and its key is retired, and the applications are still told', async () => {
    const session = await world.signIn();
    await world.admin().post('/acme/keys/rotate', { immediate: true });
    world.clock.advance(9 * 3600);
    expect((await session.logOut({ post_logout_redirect_uri: BYE })).location.href).toBe(BYE);
    await world.expectTold(session, 'user_logout');
  });
});

describe('without a valid hint', () => {
  const hints = {
    'no hint': () => undefined,
    'text that is no token': () => 'a.b.c',
    'an unsigned hint': ({ tokens }) => new UnsecuredJWT(tokens[0].claims).encode(),
    "a hint with another token's signature": ({ tokens: [one, other] }) =>
      one.id_token.replace(/[^.]+$/, other.id_token.split('.')[2]),
    "another tenant's hint": async () => (await world.signIn(['wiki'], { tenantId: 'careful' })).tokens[0].id_token,
  };

  test.each(Object.keys(hints))("%s asks first, and a yes ends the browser's session", async (name) => {
    const session = await world.signIn();
    const page = await session.logOut({ id_token_hint: await hints[name](session) });
    expect((await confirm(page, session)).text).toMatch(DONE);
    await world.expectTold(session, 'user_logout');
  });

  test('a logout token is no hint, even when it is typed JWT', async () => {
    const session = await world.signIn(['mail']);
    await session.logOut();
    await world.expectTold(session, 'user_logout');
    const [{ token }] = world.receiver.tokensFor(session.sids[0]);
    const page = await session.logOut({ id_token_hint: token, post_logout_redirect_uri: 'https://mail.example/bye' });
    expect(page.text).toMatch(/id_token_hint is not an ID token/);
  });

  test("a yes that another browser's form carries ends nothing", async () => {
    const [session, other] = [await world.signIn(), await world.signIn()];
    const answer = await session.browser.submit(await other.logOut({ id_token_hint: undefined }));
    expect(answer.text).not.toMatch(DONE);
    await world.expectUntouched(session);
  });
});

describe('the way back', () => {
  test("keeps the registered URI's query and adds only the state, intact", async () => {
    const session = await world.signIn();
    const page = await session.logOut({ post_logout_redirect_uri: `${BYE}?lang=en`, state: 'a+b#c&d' });
    expect(page.headers.get('location')).toBe(`${BYE}?lang=en&state=a%2Bb%23c%26d`);
  });

  test('is honoured with a client_id and no hint, after a yes', async () => {
    const session = await world.signIn();
    const request = { id_token_hint: undefined, client_id: 'wiki', post_logout_redirect_uri: BYE, state: '"<b>' };
    expect((await confirm(await session.logOut(request), session)).answer).toEqual({ state: '"<b>' });
  });

  test('is honoured again for the same URL, and no one is told twice', async () => {
    const session = await world.signIn();
    for (let time = 0; time < 2; time++) {
      expect((await session.logOut({ post_logout_redirect_uri: BYE })).location.href).toBe(BYE);
    }
    await world.expectTold(session, 'user_logout');
  });

  test('is honoured after the session has expired', async () => {
    const session = await world.signIn();
    world.clock.advance(36_000);
    expect((await session.logOut({ post_logout_redirect_uri: BYE })).location.href).toBe(BYE);
    await world.expectTold(session, 'timeout');
  });

  test.each([
    ['an unregistered URI', { post_logout_redirect_uri: 'https://mail.example/bye' }, /is not registered for it/],
    ['an added query', { post_logout_redirect_uri: `${BYE}?x=1` }, /is not registered for it/],
    ['neither hint nor client_id', { id_token_hint: undefined }, /neither id_token_hint nor client_id/],
    ['an unknown client_id', { id_token_hint: undefined, client_id: 'none' }, /client_id is not registered/],
    ['a bad hint', { id_token_hint: 'a.b.c', client_id: 'wiki' }, /not an ID token/],
    ["a client_id that is not the hint's", { client_id: 'mail' }, /not an ID token that was issued to it/],
  ])('is refused for %s, with the reason, and logout is still offered', async (_name, request, reason) => {
    const session = await world.signIn();
    const question = await session.logOut({ post_logout_redirect_uri: BYE, ...request });
    expect(question.text).toMatch(reason);
    const page = await confirm(question, session);
    expect(page.location).toBeUndefined();
    expect(page.text).toMatch(reason);
    await world.expectTold(session, 'user_logout');
  });
});

describe('a POST', () => {
  const post = ({ browser, logoutUrl }, parameters, options) => {
    const { origin, pathname, searchParams } = new URL(logoutUrl(parameters));
    return browser.post(origin + pathname, searchParams, options);
  };

  test.each([
    ['from the same site', true],
    ['from another site, and so without cookies', false],
  ])('%s works as a GET does', async (_name, cookies) => {
    const session = await world.signIn();
    const page = await post(session, { post_logout_redirect_uri: BYE, state: 'a b' }, { cookies });
    expect(page.location.href).toBe(`${BYE}?state=a%20b`);
    await world.expectTold(session, 'user_logout');
  });

  test("from another site without a hint finds the browser's session and asks", async () => {
    const session = await world.signIn();
    await confirm(await post(session, { id_token_hint: undefined }, { cookies: false }), session);
    await world.expectTold(session, 'user_logout');
  });
});

test.each([
  ['state=a&state=b', 'state is repeated'],
  ['client_id=%00', 'client_id holds a NUL'],
])('%s gets a page that names the cause, and ends nothing', async (query, cause) => {
  const session = await world.signIn(['wiki']);
  const page = await session.browser.open(`${session.logoutUrl()}&${query}`);
  expect([page.status, page.text]).toEqual([400, expect.stringContaining(cause)]);
  await world.expectUntouched(session);
});
