import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from '@jest/globals';
import { chromium as launcher } from 'playwright-core';
import { adminApi } from '../admin/admin-api.js';
import { findChromium, useChromium } from '../support/chromium.js';
import { client, tenant, useWorld } from '../support/world.js';
import { givePassword, signIn, useSite } from './application-site.js';

const LIBRARY = '<script src="/oidc.js"></script>';
const site = useSite({
  '/oidc.js': readFileSync('node_modules/oidc-client-ts/dist/browser/oidc-client-ts.min.js'),
  '/spa': LIBRARY,
  '/silent': `${LIBRARY}<script>new oidc.UserManager({ authority: '', client_id: '' }).signinSilentCallback()</script>`,
});

const world = useWorld((receiver) => {
  const spa = {
    client_id: 'spa',
    token_endpoint_auth_method: 'none',
    first_party: true,
    redirect_uris: [site.url, site.crossSiteUrl].flatMap((origin) => [`${origin}/spa`, `${origin}/silent`]),
  };
  const clients = [spa, client('mail', receiver, site.uris('mail'))];
  return ['lax', 'none'].map((id) => tenant(id, receiver, { clients, session: { cookie_same_site: id } }));
});

/** Like `useChromium`, with a real profile: only its preferences can allow third-party cookies. */
function useThirdPartyCookies() {
  let folder, context;
  afterEach(async () => {
    await context?.close();
    rmSync(folder, { recursive: true, maxRetries: 5 });
  });
  return {
    async newPage() {
      folder = mkdtempSync(join(tmpdir(), 'lockstep-profile-'));
      mkdirSync(join(folder, 'Default'));
      const profile = { cookie_controls_mode: 0, block_third_party_cookies: false };
      writeFileSync(join(folder, 'Default', 'Preferences'), JSON.stringify({ profile }));
      context = await launcher.launchPersistentContext(folder, { executablePath: findChromium() });
      return context.newPage();
    },
  };
}

/** Runs in the page. `heard` collects what the frame answers and `told` what the library makes of it. */
function startLibrary(authority) {
  Object.assign(window, { heard: [], told: [] });
  addEventListener('message', ({ data }) => typeof data === 'string' && window.heard.push(data));
  window.manager = new window.oidc.UserManager({
    authority,
    client_id: 'spa',
    redirect_uri: `${location.origin}/spa`,
    silent_redirect_uri: `${location.origin}/silent`,
    automaticSilentRenew: false,
    monitorSession: true,
    checkSessionIntervalInSeconds: 0.2,
    stopCheckSessionOnError: false,
  });
  window.manager.events.addUserSignedOut(() => window.told.push('signed out'));
  window.manager.events.addUserSessionChanged(() => window.told.push('session changed'));
}

/** The page's clock stands still, so the frame asks the server again only when a test means it to. */
async function openSpa(chromium, tenantId, origin) {
  const page = await chromium.newPage();
  const issuer = world.provider.issuer(tenantId);
  const spa = { page, issuer, checks: 0, now: Date.now() };
  page.on('request', (request) => (spa.checks += Number(request.url() === `${issuer}/check-session/status`)));
  spa.pass = (seconds) => page.clock.setFixedTime((spa.now += seconds * 1000));
  await spa.pass(0);
  await page.goto(`${origin}/spa`);
  await page.evaluate(startLibrary, issuer);
  await page.evaluate('void manager.signinRedirect()');
  await givePassword(page);
  await page.waitForURL(`${origin}/spa?*`);
  await page.evaluate(startLibrary, issuer);
  spa.user = await page.evaluate('manager.signinCallback()');

  /** The different answers so far, once five more have come. */
  spa.answers = async () => {
    await page.waitForFunction((before) => window.heard.length >= before + 5, await page.evaluate('heard.length'));
    return [...new Set(await page.evaluate('heard'))];
  };
  spa.signedOut = async () => {
    await page.waitForFunction(() => window.told.length > 0);
    expect(await page.evaluate('[heard.at(-1), [...new Set(told)]]')).toEqual(['changed', ['signed out']]);
  };
  spa.signOutElsewhere = async () => {
    await (await page.context().newPage()).goto(`${issuer}/logout?id_token_hint=${spa.user.id_token}`);
    await page.bringToFront();
  };
  return spa;
}

/** Loads a new frame, posts one message the moment that it has loaded, and gives the answer. */
function askOnce(page, issuer, message) {
  const ask = ([src, message]) =>
    new Promise((resolve) => {
      const frame = Object.assign(document.createElement('iframe'), { src });
      addEventListener('message', ({ source, data }) => source === frame.contentWindow && resolve(data));
      frame.onload = () => frame.contentWindow.postMessage(message, new URL(src).origin);
      document.body.append(frame);
    });
  return page.evaluate(ask, [`${issuer}/check-session`, message]);
}

async function expectWatching(spa) {
  expect(await spa.answers()).toEqual(['unchanged']);
  await spa.signOutElsewhere();
  await spa.signedOut();
}

async function expectBlind(spa) {
  expect(await spa.answers()).toEqual(['error']);
  await spa.signOutElsewhere();
  await spa.pass(30);
  expect(await spa.answers()).toEqual(['error']);
  expect(await spa.page.evaluate('told')).toEqual([]);
}

describe('on another site, in a browser that allows third-party cookies', () => {
  const chromium = useThirdPartyCookies();

  test('an application learns of a logout, with cookie_same_site none', async () => {
    await expectWatching(await openSpa(chromium, 'none', site.crossSiteUrl));
  });

  test('an application gets error and never changed, with cookie_same_site lax', async () => {
    await expectBlind(await openSpa(chromium, 'lax', site.crossSiteUrl));
  });

  test("an origin that is not the client's gets error, even for a right state", async () => {
    const page = await chromium.newPage();
    const mail = world.app('mail', 'none');
    const message = `mail ${(await signIn(page, mail)).answer.session_state}`;
    expect(await askOnce(page, mail.issuer, message)).toBe('unchanged');
    await page.goto(site.url);
    expect(await askOnce(page, mail.issuer, message)).toBe('error');
  });
});

describe('in a browser that hides third-party cookies', () => {
  const chromium = useChromium({ args: ['--test-third-party-cookie-phaseout'] });

  test('an application on another site gets error and never changed, even with cookie_same_site none', async () => {
    await expectBlind(await openSpa(chromium, 'none', site.crossSiteUrl));
  });

  test.each(['lax', 'none'])(
    'an application on the same site learns of a logout, with cookie_same_site %s',
    async (id) => {
      await expectWatching(await openSpa(chromium, id, site.url));
    },
  );

  test('a new password prompt at a second client leaves the first unchanged', async () => {
    const spa = await openSpa(chromium, 'lax', site.url);
    await spa.answers();
    await signIn(await spa.page.context().newPage(), world.app('mail', 'lax'), { prompt: 'login' });
    await spa.page.bringToFront();
    expect([await spa.answers(), spa.checks]).toEqual([['unchanged'], 2]);
  });

  test('a session that is ended on the server reads changed within 30 s, from a throttled check', async () => {
    const spa = await openSpa(chromium, 'lax', site.url);
    expect([await spa.answers(), spa.checks]).toEqual([['unchanged'], 1]);
    await adminApi(world.provider).call('DELETE', '/lax/users/sub-ana/sessions');
    await spa.pass(20);
    await spa.signedOut();
  });

  test('a check that cannot reach the provider repeats the last answer', async () => {
    const spa = await openSpa(chromium, 'lax', site.url);
    await spa.answers();
    await spa.page.route('**/check-session/status', (route) => route.fulfill({ status: 503 }));
    await spa.pass(20);
    expect([await spa.answers(), spa.checks]).toEqual([['unchanged'], 2]);
  });

  test('one message straight after load is answered, and a malformed one gets error', async () => {
    const { page, issuer, user } = await openSpa(chromium, 'lax', site.url);
    expect(await askOnce(page, issuer, `spa ${user.session_state}`)).toBe('unchanged');
    for (const message of ['spa', '', { spa: user.session_state }]) {
      expect(await askOnce(page, issuer, message)).toBe('error');
    }
  });

  test('repeats that wait for one answer bring one changed, and so one silent sign-in', async () => {
    const { page } = await openSpa(chromium, 'lax', site.url);
    await page.waitForFunction(() => window.heard.length > 0);
    const post = (messages) => messages.forEach((message) => frames[0].postMessage(message, '*'));
    await page.evaluate('manager.removeUser()');
    await page.evaluate(post, Array(3).fill('spa stale.salt'));
    await page.waitForFunction(() => window.heard.includes('changed'));
    await page.evaluate(post, [null]);
    await page.waitForFunction(() => window.heard.includes('error'));
    expect((await page.evaluate('heard')).filter((answer) => answer === 'changed')).toHaveLength(1);
  });
});
