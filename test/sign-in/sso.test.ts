import { beforeAll, expect, test } from '@jest/globals';
import { Browser } from '../support/browser.js';
import { eventually } from '../support/eventually.js';
import { client, tenant, useWorld } from '../support/world.js';
import { ANA, BEN } from './sign-in-form.js';

const world = useWorld((receiver) => [
  tenant('acme', receiver, {
    clients: [client('wiki', receiver), client('mail', receiver), client('bank', receiver, { default_max_age: 60 })],
  }),
  tenant('acme2', receiver),
]);

let wiki, mail;
beforeAll(() => {
  [wiki, mail] = [world.app('wiki'), world.app('mail')];
});

async function signedIn(parameters) {
  const browser = new Browser();
  return { browser, ...(await wiki.signIn(browser, parameters)) };
}

const silently = (browser, parameters, app = mail) => browser.open(app.authorizeUrl({ prompt: 'none', ...parameters }));

function expectLoginRequired(page, tenantId = 'acme') {
  expect(page.answer).toMatchObject({ error: 'login_required', state: 'the state' });
  expect(page.answer.iss).toBe(world.provider.issuer(tenantId));
  expect(page.answer.code).toBeUndefined();
}

test("a second application gets the sign-in's auth_time, acr and amr, and a sid of its own", async () => {
  const { browser, claims } = await signedIn();
  world.clock.advance(100);
  const atMail = await mail.finish(await silently(browser));
  expect(atMail.claims).toMatchObject({ sub: 'sub-ana', auth_time: claims.auth_time, acr: 'pwd', amr: ['pwd'] });
  expect(atMail.claims.sid).not.toBe(claims.sid);
  expect((await wiki.signIn(browser)).claims.sid).toBe(claims.sid);
});

test.each([{ max_age: '0' }, { prompt: 'login' }, { prompt: 'select_account' }, { max_age: '4' }])(
  '%j asks once for the password over a live session, and gives a later auth_time with the same sid',
  async (demand) => {
    const { browser, claims } = await signedIn();
    world.clock.advance(5);
    const page = await browser.open(wiki.authorizeUrl(demand));
    expect(page.asks).toEqual(['username', 'password']);
    const again = await wiki.finish(await browser.submit(page, ANA));
    expect(again.claims.auth_time).toBeGreaterThanOrEqual(claims.auth_time + 5);
    expect(again.claims.sid).toBe(claims.sid);
  },
);

test('reloading the page does not get round prompt=login', async () => {
  const { browser } = await signedIn();
  const page = await browser.open(wiki.authorizeUrl({ prompt: 'login' }));
  expect((await browser.open(page.url)).asks).toEqual(['username', 'password']);
});

test("a client's default_max_age holds unless the request gives a max_age", async () => {
  const { browser } = await signedIn();
  const bank = world.app('bank');
  expect((await silently(browser, {}, bank)).answer.code).toBeDefined();
  world.clock.advance(61);
  expectLoginRequired(await silently(browser, {}, bank));
  expect((await silently(browser, { max_age: '1000' }, bank)).answer.code).toBeDefined();
});

test('prompt=none without a cookie gives login_required, and stores and sets nothing', async () => {
  const waiting = () => world.provider.sql('SELECT count(*) FROM pending_authorizations');
  const before = await waiting();
  const page = await silently(new Browser());
  expectLoginRequired(page);
  expect(page.headers.getSetCookie()).toEqual([]);
  expect(await waiting()).toEqual(before);
});

test('prompt=none with the cookie of an ended session gives login_required', async () => {
  const { browser, id_token } = await signedIn();
  await new Browser().open(wiki.logoutUrl({ id_token_hint: id_token }));
  expectLoginRequired(await silently(browser));
});

test('prompt=none with too old a sign-in gives login_required', async () => {
  const { browser } = await signedIn();
  expectLoginRequired(await silently(browser, { max_age: '0' }));
  world.clock.advance(31);
  expectLoginRequired(await silently(browser, { max_age: '30' }));
});

test('SSO ends when the session expires, however much it was used', async () => {
  const { browser } = await signedIn();
  world.clock.advance(35_900);
  expect((await silently(browser)).answer.code).toBeDefined();
  world.clock.advance(100);
  expectLoginRequired(await silently(browser));
  expect((await browser.open(wiki.authorizeUrl())).asks).toContain('password');
});

test("prompt=none takes an expired id_token_hint for the session's user, and none for another", async () => {
  const [ana, ben] = [await signedIn(), await signedIn(BEN)];
  world.clock.advance(1000);
  expect((await silently(ana.browser, { id_token_hint: ana.id_token })).answer.code).toBeDefined();
  expectLoginRequired(await silently(ana.browser, { id_token_hint: ben.id_token }));
});

test('an id_token_hint for another user asks for a sign-in, and only that user gets a code', async () => {
  const [{ browser }, ben] = [await signedIn(), await signedIn(BEN)];
  const open = () => browser.open(wiki.authorizeUrl({ id_token_hint: ben.id_token }));
  expectLoginRequired(await browser.submit(await open(), ANA));
  expect((await wiki.finish(await browser.submit(await open(), BEN))).claims.sub).toBe('sub-ben');
});

test('a request that is posted from another site, without cookies, becomes a GET in which SSO holds', async () => {
  const { browser } = await signedIn();
  const url = new URL(mail.authorizeUrl());
  const posted = await browser.post(url.origin + url.pathname, url.searchParams, { cookies: false, follow: false });
  expect([posted.status, posted.location.href]).toEqual([303, url.href]);
  expect(posted.headers.getSetCookie()).toEqual([]);
  expect((await mail.finish(await browser.open(posted.location))).claims.sub).toBe('sub-ana');
});

test('when another user signs in over a session, it ends and its applications are told', async () => {
  const { browser, claims, access_token } = await signedIn();
  const atMail = await mail.signIn(browser);
  const ben = await wiki.signIn(browser, { ...BEN, prompt: 'login' });
  expect(ben.claims.sub).toBe('sub-ben');
  expect(await wiki.introspect(access_token)).toEqual({ active: false });
  for (const sid of [claims.sid, atMail.claims.sid]) {
    await eventually(() => expect(world.receiver.tokensFor(sid)[0].claims.sub).toBe('sub-ana'));
  }
  expect(await wiki.introspect(ben.access_token)).toMatchObject({ active: true });
});

test('acme and acme2 are independent in one browser', async () => {
  const { browser } = await signedIn();
  const other = world.app('wiki', 'acme2');
  expect(browser.cookie(other.issuer, 'IDP_IDENTITY')).toBeUndefined();
  expectLoginRequired(await silently(browser, {}, other), 'acme2');
  expect((await other.signIn(browser, BEN)).claims.sub).toBe('sub-ben');
  expect((await mail.finish(await silently(browser))).claims.sub).toBe('sub-ana');
});

test('a cookie that is copied to another tenant is no session there', async () => {
  const { browser } = await signedIn();
  const thief = new Browser({ headers: { cookie: browser.jar.getCookieStringSync(`${world.provider.issuer()}/`) } });
  expect((await silently(thief)).answer.code).toBeDefined();
  expectLoginRequired(await silently(thief, {}, world.app('wiki', 'acme2')), 'acme2');
});
