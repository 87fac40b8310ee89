import { expect, test } from '@jest/globals';
import { useChromium } from '../../support/chromium.js';
import { eventually } from '../../support/eventually.js';
import { ADMIN_TOKEN } from '../../support/provider.js';
import { apacheApplication } from './apache.js';
import { expectHeading, signInSilently, signInWithPassword, useApplications } from './applications.js';
import { expressApplication } from './express.js';
import { openidClientApplication } from './openid-client.js';
import { singlePageApplication } from './single-page.js';

const MAKERS = {
  'openid-client': openidClientApplication,
  'express-openid-connect': expressApplication,
  'oidc-client-ts': () => singlePageApplication('spa'),
  mod_auth_openidc: apacheApplication,
};

const chromium = useChromium();
const world = useApplications(MAKERS);

async function signInEverywhere(first) {
  const page = await chromium.newPage();
  await signInWithPassword(first, page);
  for (const app of Object.values(world.apps)) if (app !== first) await signInSilently(app, page);
  return page;
}

/** Copies the browser's cookies, so that only what a server has forgotten counts, not what the browser has. */
async function watchServerSessions(page) {
  const servers = [world.apps.mod_auth_openidc, world.apps['express-openid-connect']];
  const cookies = await page.context().cookies(servers.map(({ privateUrl }) => privateUrl));
  const headers = { accept: 'text/html', cookie: cookies.map(({ name, value }) => `${name}=${value}`).join('; ') };
  const stateAt = async ({ privateUrl }) => {
    const response = await fetch(privateUrl, { headers, redirect: 'manual' });
    // Apache sends only a navigation to the provider, and answers a script with 401.
    if (response.status === 401) return 'ended';
    if (response.headers.get('location')?.startsWith(`${world.provider.issuer()}/authorize?`)) return 'ended';
    return (await response.text()).includes('Signed in as') ? 'live' : response.status;
  };
  const states = () => Promise.all(servers.map(stateAt));
  expect(await states()).toEqual(['live', 'live']);
  return states;
}

function admin(method, path) {
  const headers = { authorization: `Bearer ${ADMIN_TOKEN}` };
  return fetch(`${world.provider.url}/admin/v1/tenants/acme/${path}`, { method, headers });
}

test.each(Object.keys(MAKERS))(
  'a sign-in at %s serves the other three, and its logout ends the sessions that Apache and Express hold',
  async (name) => {
    const app = world.apps[name];
    const page = await signInEverywhere(app);
    const serverSessions = await watchServerSessions(page);

    await app.signOut(page);

    await expectHeading(page, 'Signed out');
    expect(page.url().split('?')[0]).toBe(app.client.post_logout_redirect_uris[0]);
    await eventually(async () => expect(await serverSessions()).toEqual(['ended', 'ended']));
    await eventually(async () => {
      const { items } = await (await admin('GET', 'deliveries')).json();
      expect(items.filter(({ status }) => status !== 'delivered')).toEqual([]);
    });
    await signInWithPassword(app, page);
  },
);

test("a logout leaves the same person's sessions in another browser, and an administrator can end those", async () => {
  const app = world.apps['express-openid-connect'];
  const onPhone = await watchServerSessions(await signInEverywhere(app));
  const laptop = await signInEverywhere(app);
  const onLaptop = await watchServerSessions(laptop);

  await app.signOut(laptop);

  await eventually(async () => expect(await onLaptop()).toEqual(['ended', 'ended']));
  expect(await onPhone()).toEqual(['live', 'live']);

  await admin('DELETE', 'users/sub-ana/sessions');

  await eventually(async () => expect(await onPhone()).toEqual(['ended', 'ended']));
});
