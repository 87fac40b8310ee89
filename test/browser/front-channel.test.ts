import { afterEach, describe, expect, test } from '@jest/globals';
import { inspect, PHONE, useChromium } from '../support/chromium.js';
import { client, tenant, useWorld } from '../support/world.js';
import { answerAt, signIn, useSite, watchedTabs } from './application-site.js';

const newTab = watchedTabs(useChromium());
const site = useSite();
const world = useWorld((receiver) => {
  const at = (id, metadata) => client(id, receiver, { ...site.uris(id), ...metadata });
  const front = (path) => ({ frontchannel_logout_uri: site.crossSiteUrl + path });
  const noBackChannel = { backchannel_logout_uri: undefined };
  const clients = [
    at('wiki'),
    at('mail'),
    at('chat', { ...front('/chat/logout?channel=front'), ...noBackChannel }),
    at('both', front('/both/logout')),
    at('slow', front('/hang')),
    at('archive', noBackChannel),
  ];
  return [tenant('acme', receiver, { name: 'Acme', clients })];
});
afterEach(() => void (world.receiver.answers = {}));

/** Signs one tab in to each of these clients. `logout` begins at the first. */
async function signedInTo(clientIds, options) {
  const page = await newTab(options);
  const tokens = [];
  for (const id of clientIds) tokens.push(await signIn(page, world.app(id)));
  const url = (parameters) => world.app().logoutUrl({ id_token_hint: tokens[0].id_token, ...parameters });
  const logout = (parameters) => page.goto(url(parameters), { waitUntil: 'commit' });
  return { page, logout, sids: tokens.map(({ claims }) => claims.sid) };
}

const row = (page, name, status) => page.locator('li', { hasText: new RegExp(`${name}\\s+${status}`) }).waitFor();
const bye = () => ({ post_logout_redirect_uri: `${site.crossSiteUrl}/wiki/bye`, state: 'a+b' });
const backAtWiki = (page) => page.waitForURL(`${site.crossSiteUrl}/wiki/bye?state=a%2Bb`);

describe('the logout confirmation', () => {
  test('lists the applications, and Enter signs out of them', async () => {
    const { page, logout } = await signedInTo(['wiki', 'mail']);
    await logout({ id_token_hint: undefined });
    await page.locator('button:focus').waitFor();
    expect((await page.locator('li').allInnerTexts()).sort()).toEqual(['Mail', 'Wiki']);
    await inspect(page, 'logout-confirm');
    await page.keyboard.press('Enter');
    await row(page, 'Wiki', 'Told');
    await row(page, 'Mail', 'Told');
    await inspect(page, 'signed-out');
  });

  test('says why there is no way back, and a no keeps the session', async () => {
    const { page, logout } = await signedInTo(['wiki'], PHONE);
    await logout({ post_logout_redirect_uri: `${site.url}/elsewhere`, ui_locales: 'ja' });
    await page.getByText('post_logout_redirect_uri が登録されていません').waitFor();
    await inspect(page, 'logout-confirm-ja');
    await page.getByRole('link', { name: 'サインインしたままにする' }).click();
    await page.goto(world.app('mail').authorizeUrl({ prompt: 'none' }));
    expect((await answerAt(page, world.app('mail'))).code).toBeDefined();
  });
});

describe('the signed-out page', () => {
  test('shows who has been told, and follows one that is still being tried', async () => {
    const { page, logout } = await signedInTo(['wiki', 'mail', 'chat', 'archive'], { colorScheme: 'dark' });
    world.receiver.answers.mail = 503;
    await logout();
    await row(page, 'Wiki', 'Told');
    await row(page, 'Mail', 'Still trying');
    await inspect(page, 'signed-out-trying');

    world.receiver.answers.mail = 200;
    await row(page, 'Mail', 'Told');
    await row(page, 'Chat', 'Sent by this browser');
    await row(page, 'Archive', 'Cannot be told');
    const text = await page.locator('main').innerText();
    expect(text).toContain('Sign out of those yourself');
    expect(text).not.toMatch(/We keep trying|You can close/);
  });

  test('comes to say that an application refused', async () => {
    const { page, logout } = await signedInTo(['wiki', 'mail'], { ...PHONE, locale: 'ja-JP' });
    world.receiver.answers.mail = 400;
    await logout();
    await row(page, 'Mail', '通知失敗');
    await inspect(page, 'signed-out-failed-ja');
  });

  test('can be checked again without JavaScript', async () => {
    const { page, logout } = await signedInTo(['wiki'], { javaScriptEnabled: false });
    world.receiver.answers.wiki = 503;
    await logout();
    await page.getByRole('link', { name: 'Check again' }).click();
    await page.getByRole('heading', { name: 'Your sign-out' }).waitFor();
    await row(page, 'Wiki', 'Still trying');
  });
});

describe('front-channel logout', () => {
  test.each([true, false])(
    'loads each frame with iss and sid, then goes back (JavaScript: %s)',
    async (javaScriptEnabled) => {
      const { page, logout, sids } = await signedInTo(['wiki', 'chat', 'both'], { javaScriptEnabled });
      await logout(bye());
      await backAtWiki(page);
      const iss = world.provider.issuer();
      expect(site.visitsTo('/chat/logout')).toMatchObject([{ query: { channel: 'front', iss, sid: sids[1] } }]);
      expect(site.visitsTo('/both/logout')).toMatchObject([{ query: { iss, sid: sids[2] } }]);
    },
  );

  test('a frame that hangs keeps neither the person nor the other frames waiting', async () => {
    const { page, logout } = await signedInTo(['wiki', 'slow', 'chat']);
    await logout(bye());
    await backAtWiki(page);
    expect([site.visitsTo('/hang').length, site.visitsTo('/chat/logout').length]).toEqual([1, 1]);
  });

  test('without JavaScript, a link leads past a frame that hangs', async () => {
    const { page, logout } = await signedInTo(['wiki', 'slow'], { javaScriptEnabled: false });
    await logout(bye());
    await page.getByRole('link', { name: 'Continue' }).click();
    await backAtWiki(page);
    expect(site.visitsTo('/wiki/bye')).toHaveLength(1);
  });

  test("when another user signs in, the first one's frames load on the way, even past one that hangs", async () => {
    const { page, sids } = await signedInTo(['chat', 'slow']);
    const { claims } = await signIn(page, world.app(), { username: 'ben', prompt: 'login' });
    expect(claims.sub).toBe('sub-ben');
    expect(site.visitsTo('/chat/logout')).toMatchObject([{ query: { sid: sids[0] } }]);
  });
});
