import { expect, jest, test } from '@jest/globals';
import { MFA, newPerson } from '../step-up/people.js';
import { inspect, PHONE, useChromium } from '../support/chromium.js';
import { client, tenant, useWorld } from '../support/world.js';
import { choose, fillIn, textOf, watchForTrouble } from './account-walk.js';

// One test walks a whole journey, with axe at each stop.
jest.setTimeout(240_000);

const world = useWorld((receiver) => {
  const clients = [client('wiki', receiver, { redirect_uris: [`${receiver.url}/callback`] })];
  return [
    tenant('acme', receiver, { name: 'Acme', color: '#ffd400', clients }),
    tenant('full', receiver, { clients, session: { max_per_user: 1, on_limit: 'deny_new' } }),
  ];
});
const chromium = useChromium();

async function claimsAt(page, app) {
  return (await app.finish({ answer: Object.fromEntries(new URL(page.url()).searchParams) })).claims;
}

test.each([
  ['desktop-dark', { colorScheme: 'dark' }],
  ['phone-light', PHONE],
])(
  '%s: a person enrols on the way to an application, uses a recovery code, and removes the app',
  async (look, options) => {
    const [person, wiki, page] = [await newPerson(world), world.app(), await chromium.newPage(options)];
    const trouble = watchForTrouble(page);
    await page.goto(wiki.authorizeUrl(MFA));
    await fillIn(page, person.credentials);
    await inspect(page, `step-up-enrol-${look}`);
    expect(await page.getByAltText('QR code').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);

    person.scan((await page.locator('#key').innerText()).replaceAll(' ', ''));
    await fillIn(page, person.nextCode());
    await inspect(page, `step-up-recovery-codes-${look}`);
    const [recoveryCode] = await page.locator('li code').allInnerTexts();
    await choose(page, 'Continue');
    expect(await claimsAt(page, wiki)).toMatchObject({ acr: 'mfa' });

    world.clock.advance(601);
    await page.goto(`${world.provider.issuer()}/account`);
    await inspect(page, `account-two-step-${look}`);
    await choose(page, 'Remove app');
    await fillIn(page, { password: person.credentials.password });
    await fillIn(page, { code: 'wrong' });
    await inspect(page, `step-up-code-${look}`);
    await fillIn(page, { code: recoveryCode });
    await inspect(page, `account-remove-${look}`);
    await choose(page, 'Remove app');
    expect(await textOf(page)).toContain('Your authenticator app is removed');
    expect(trouble).toEqual([]);
  },
);

test('someone at the session limit is told why and what to do', async () => {
  const [person, page] = [await newPerson(world, 'full'), await chromium.newPage(PHONE)];
  await person.signIn();
  await page.goto(world.app('wiki', 'full').authorizeUrl());
  await fillIn(page, person.credentials);
  await inspect(page, 'session-limit');
  expect(await page.getByRole('alert').innerText()).toContain('Sign out on one of them');
});
