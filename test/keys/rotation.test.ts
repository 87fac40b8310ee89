import { describe, expect, test } from '@jest/globals';
import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from 'jose';
import { BackgroundJobs } from '../../src/database/background-jobs.js';
import { hasSingleSignOn, useAdminWorld } from '../admin/admin-api.js';
import { Browser } from '../support/browser.js';
import { eventually } from '../support/eventually.js';
import { startProvider } from '../support/provider.js';
import { tenant } from '../support/world.js';

const DAY = 86_400;
const world = useAdminWorld(() => [], {
  env: { IDP_DEFAULT__KEYS__ROTATION_SECONDS: '0', IDP_TENANT__BY_VARIABLE__KEYS__ROTATION_SECONDS: '1000' },
});

const run = (job, { app } = world.provider) => app.get(BackgroundJobs).finish(job);

/** A tenant of its own for each test, with what a test asks of its keys. */
async function newTenant(settings = {}) {
  const id = settings.id ?? crypto.randomUUID();
  await world.addTenant(tenant(id, world.receiver, settings));
  const app = world.app('wiki', id);
  const jwks = async () => (await fetch(`${app.issuer}/jwks`)).json();
  const keys = async (alg = 'RS256') => (await world.api.items(`/${id}/keys`)).filter((key) => key.alg === alg);
  return {
    id,
    jwks,
    keys,
    statuses: async (alg) => (await keys(alg)).map(({ status }) => status),
    published: async () => (await jwks()).keys.map(({ kid }) => kid),
    rotate: (options) => world.api.post(`/${id}/keys/rotate`, options),
    revoke: (kid) => world.api.delete(`/${id}/keys/${kid}`),
    async signIn() {
      const browser = new Browser();
      const { id_token: token } = await app.signIn(browser);
      const hintWorks = async () => {
        await browser.open(app.logoutUrl({ id_token_hint: token }));
        return !(await hasSingleSignOn(app, browser));
      };
      return { token, kid: decodeProtectedHeader(token).kid, hintWorks };
    },
  };
}

describe('rotating by hand', () => {
  test('a key is published before it signs and after, so that no cached JWKS fails a sign-in', async () => {
    const acme = await newTenant({ keys: { publish_ahead_seconds: 600 } });
    await acme.rotate();
    const [next, current] = await acme.keys();
    expect([next.status, current.status, current.retires_at]).toEqual(['pending', 'signing', next.signs_from]);
    const cached = createLocalJWKSet(await acme.jwks());
    const before = await acme.signIn();
    world.clock.advance(600);
    const after = await acme.signIn();
    expect([before.kid, after.kid]).toEqual([current.kid, next.kid]);
    await jwtVerify(after.token, cached);
    await jwtVerify(before.token, createLocalJWKSet(await acme.jwks()));
    expect(await acme.statuses('ES256')).toEqual(['signing', 'retired']);
  });

  test('asking again, also at the same time, adds no further keys', async () => {
    const acme = await newTenant();
    await Promise.all([acme.rotate(), acme.rotate()]);
    await acme.rotate();
    expect(await acme.statuses()).toEqual(['pending', 'signing']);
    expect(await world.api.items(`/${acme.id}/events?type=keys.rotated`)).toMatchObject([{ actor: 'root token' }]);
  });

  test('an immediate rotation signs with a new key at once, and a pending key never signs', async () => {
    const acme = await newTenant();
    const known = (await acme.rotate()).items.map(({ kid }) => kid);
    await acme.rotate({ immediate: true });
    const { kid } = await acme.signIn();
    expect(known).not.toContain(kid);
    expect(await acme.published()).toEqual(expect.arrayContaining([...known, kid]));
    world.clock.advance(2 * DAY);
    expect((await acme.signIn()).kid).toBe(kid);
    expect((await acme.statuses()).sort()).toEqual(['retired', 'retired', 'signing']);
  });
});

describe('revoking', () => {
  test('the signing key is replaced, and what it signed is trusted no more', async () => {
    const acme = await newTenant();
    const before = await acme.signIn();
    await acme.revoke(before.kid);
    expect(await acme.published()).not.toContain(before.kid);
    expect(await acme.statuses()).toEqual(['signing']);
    await jwtVerify((await acme.signIn()).token, createLocalJWKSet(await acme.jwks()));
    expect(await before.hintWorks()).toBe(false);
    expect(await world.api.items(`/${acme.id}/events?type=key.revoked`)).toMatchObject([
      { actor: 'root token', detail: { kid: before.kid } },
    ]);
  });

  test.each([
    ['signing', 'pending'],
    ['pending', 'signing'],
  ])('without the %s key, the %s one signs from then on', async (revoked, kept) => {
    const acme = await newTenant();
    await acme.rotate();
    const kids = Object.fromEntries((await acme.keys()).map(({ status, kid }) => [status, kid]));
    await acme.revoke(kids[revoked]);
    expect((await acme.signIn()).kid).toBe(kids[kept]);
    world.clock.advance(2 * DAY);
    expect(await acme.keys()).toMatchObject([
      { kid: kids[kept], status: 'signing', retires_at: null, expires_at: null },
    ]);
  });

  test('a retired key just goes', async () => {
    const acme = await newTenant();
    await acme.rotate({ immediate: true });
    const [signing, retired] = await acme.keys();
    await acme.revoke(retired.kid);
    expect(await acme.keys()).toEqual([signing]);
  });

  test('all keys at the same time still leaves one to sign with', async () => {
    const acme = await newTenant();
    await acme.rotate();
    const old = (await acme.keys()).map(({ kid }) => kid);
    await Promise.all(old.map(acme.revoke));
    expect(await acme.statuses()).toEqual(['signing']);
    expect(old).not.toContain((await acme.signIn()).kid);
  });
});

describe('a retired key', () => {
  test('verifies hints while a session that it signed for lives, even under a timeout that was lowered since', async () => {
    const acme = await newTenant({ session: { timeout_seconds: 400 * DAY } });
    const { kid, hintWorks } = await acme.signIn();
    const stored = () => world.provider.sql('SELECT FROM signing_keys WHERE kid = $1', [kid]);
    await world.api.patch(`/${acme.id}`, { session: { timeout_seconds: 60 } });
    await acme.rotate({ immediate: true });
    world.clock.advance(399 * DAY);
    await run('purge keys');
    expect(await stored()).toHaveLength(1);
    expect(await acme.published()).not.toContain(kid);
    expect(await hintWorks()).toBe(true);
    await run('purge keys');
    expect(await stored()).toHaveLength(0);
  });
});

describe('the schedule', () => {
  test('publishes a successor in time for it to sign when the key is old enough, once on any number of replicas', async () => {
    const acme = await newTenant({ keys: { rotation_seconds: 10 * DAY } });
    const off = await newTenant();
    await Promise.all([acme.keys(), off.keys()]);
    const replica = await startProvider({
      databaseUrl: world.provider.databaseUrl,
      clock: world.clock,
      env: { IDP_DEFAULT__KEYS__ROTATION_SECONDS: '0' },
    });
    try {
      const runBoth = () => Promise.all([run('rotate keys'), run('rotate keys', replica)]);
      world.clock.advance(9 * DAY - 600);
      await runBoth();
      expect(await acme.statuses()).toEqual(['signing']);
      world.clock.advance(600);
      await runBoth();
      await eventually(async () => expect(await acme.statuses()).toEqual(['pending', 'signing']));
      world.clock.advance(DAY);
      await runBoth();
      expect(await acme.statuses()).toEqual(['signing', 'retired']);
      expect(await world.api.items(`/${acme.id}/events?type=keys.rotated`)).toMatchObject([{ actor: null }]);
      expect(await off.statuses()).toEqual(['signing']);
    } finally {
      await replica.stop();
    }
  });

  test('finds a tenant behind a thousand others, by its variable, and publishes first however late it is', async () => {
    await world.provider.sql(
      `INSERT INTO tenants (id, settings, file_keys, created_at) SELECT 'a' || n, '{}', '{}', now() FROM generate_series(1, 1000) n`,
    );
    const late = await newTenant({ id: 'by-variable' });
    await late.keys();
    world.clock.advance(5 * DAY);
    await eventually(async () => expect(await late.statuses()).toEqual(['pending', 'signing']));
    expect(await world.provider.sql(`SELECT FROM signing_keys WHERE tenant_id ~ '^a\\d+$'`)).toEqual([]);
  });
});
