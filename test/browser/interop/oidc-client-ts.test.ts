import { expect, test } from '@jest/globals';
import { useChromium } from '../../support/chromium.js';
import { ANA, expectHeading, signInSilently, signInWithPassword, useApplications } from './applications.js';
import { singlePageApplication } from './single-page.js';

const chromium = useChromium();
const world = useApplications({
  frame: () => singlePageApplication('frame'),
  refresh: () => singlePageApplication('refresh', { grant_types: ['authorization_code', 'refresh_token'] }),
});

const WAYS = [
  { way: 'frame', grant: 'authorization_code', refusal: 'login_required', other: 'refresh' },
  { way: 'refresh', grant: 'refresh_token', refusal: 'invalid_grant', other: 'frame' },
];

const renew = (page) => page.evaluate('manager.signinSilent().catch(({ error, message }) => error ?? message)');

test.each(WAYS)('silent renew by $way gives new tokens for the same session', async ({ way, grant }) => {
  const page = await chromium.newPage();
  await signInWithPassword(world.apps[way], page);
  const before = await page.evaluate('manager.getUser()');
  const tokenRequest = page.waitForRequest(`${world.provider.issuer()}/token`);

  const after = await renew(page);

  expect((await tokenRequest).postDataJSON().grant_type).toBe(grant);
  expect(after.profile).toMatchObject({ sub: ANA.sub, email: ANA.email, sid: before.profile.sid });
  expect(after.access_token).not.toBe(before.access_token);
});

test.each(WAYS)('silent renew by $way says $refusal after a logout elsewhere', async ({ way, refusal, other }) => {
  const page = await chromium.newPage();
  await signInWithPassword(world.apps[way], page);
  const otherTab = await page.context().newPage();
  await signInSilently(world.apps[other], otherTab);

  await world.apps[other].signOut(otherTab);

  await expectHeading(otherTab, 'Signed out');
  expect(await renew(page)).toBe(refusal);
});

test("a page reads the provider's keys, but userinfo only with its own client's token", async () => {
  const page = await chromium.newPage();
  await signInWithPassword(world.apps.frame, page);
  const { access_token: token } = await page.evaluate('manager.getUser()');
  const readUserinfo = () =>
    page.evaluate(
      ([url, authorization]) => fetch(url, { headers: { authorization } }).then(({ status }) => status, String),
      [`${world.provider.issuer()}/userinfo`, `Bearer ${token}`],
    );

  expect(await page.evaluate('manager.metadataService.getSigningKeys()')).toContainEqual(
    expect.objectContaining({ alg: 'RS256' }),
  );
  expect(await readUserinfo()).toBe(200);
  await signInSilently(world.apps.refresh, page);
  expect(await readUserinfo()).toBe('TypeError: Failed to fetch');
});
