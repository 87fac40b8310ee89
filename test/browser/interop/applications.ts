import { afterAll, beforeAll, expect } from '@jest/globals';
import { eventually } from '../../support/eventually.js';
import { startProvider } from '../../support/provider.js';
import { PASSWORD } from '../../support/relying-party.js';
import { user } from '../../support/world.js';

export const ANA = user('ana', { email: 'ana@example.com' });

/**
 * Runs a provider and real applications for the tests of one file. Each maker gives an application's `client` entry,
 * `start(issuer)`, `stop()`, `signIn(page)` and `signOut(page)`. The result has `provider`, and `apps` by name.
 */
export function useApplications(makers, settings = {}) {
  const world = { apps: {} };
  beforeAll(async () => {
    for (const [name, make] of Object.entries(makers)) world.apps[name] = await make();
    const apps = Object.values(world.apps);
    const clients = apps.map(({ client }) => client);
    world.provider = await startProvider({ tenants: [{ id: 'acme', clients, users: [ANA], ...settings }] });
    for (const app of apps) await app.start(world.provider.issuer());
  });
  afterAll(async () => {
    await Promise.all(Object.values(world.apps).map((app) => app.stop()));
    await world.provider?.stop();
  });
  return world;
}

export function expectHeading(page, text) {
  return eventually(async () => expect(await page.locator('h1').textContent()).toBe(text));
}

export async function signInWithPassword(app, page) {
  await app.signIn(page);
  await page.fill('[name=username]', ANA.username);
  await page.fill('[name=password]', PASSWORD);
  await page.keyboard.press('Enter');
  await expectHeading(page, `Signed in as ${ANA.email}`);
}

export async function signInSilently(app, page) {
  await app.signIn(page);
  await expectHeading(page, `Signed in as ${ANA.email}`);
}
