import { describe, expect, test } from '@jest/globals';
import { adminApi } from '../admin/admin-api.js';
import { Browser } from '../support/browser.js';
import { RelyingParty } from '../support/relying-party.js';
import { client, tenant, user, useWorld } from '../support/world.js';
import { INACTIVE, PUBLIC, race, verdict, verified } from './token-checks.js';

const DAY = 86_400;
const REFUSED = '400 invalid_grant';

const world = useWorld((receiver) => [
  tenant('acme', receiver, {
    tokens: { refresh_grace_seconds: 100 },
    clients: [client('wiki', receiver), client('mail', receiver), client('spa', receiver, PUBLIC)],
  }),
  tenant('strict', receiver, { tokens: { refresh_grace_seconds: 0 }, session: { idle_timeout_seconds: 1000 } }),
]);

async function signIn(parameters, app = world.app()) {
  const browser = new Browser();
  const tokens = await app.signIn(browser, parameters);
  return { app, browser, signOut: () => browser.open(app.logoutUrl({ id_token_hint: tokens.id_token })), ...tokens };
}

test.each(['wiki', 'spa'])(
  "%s's refresh gives new tokens, and the ID token keeps sid, sub and auth_time",
  async (id) => {
    const { app, browser, claims, refresh_token } = await signIn({}, world.app(id));
    world.clock.advance(400);
    await app.signIn(browser, { prompt: 'login' });
    const { body } = await app.refresh(refresh_token);
    const { payload } = await verified(world, body.id_token, { audience: id });
    expect(payload).toMatchObject({ sid: claims.sid, sub: claims.sub, auth_time: claims.auth_time, acr: 'pwd' });
    expect(payload.nonce).toBeUndefined();
    expect(body.refresh_token).not.toBe(refresh_token);
    expect(verdict(await app.userinfo(body.access_token))).toBe('200');
  },
);

test('a refresh token sent many times within the grace period gives answers that all work', async () => {
  const { app, refresh_token } = await signIn();
  const answers = await race(6, () => app.refresh(refresh_token));
  world.clock.advance(200);
  for (const { body } of answers) {
    expect(verdict(await app.userinfo(body.access_token))).toBe('200');
    expect(verdict(await app.refresh(body.refresh_token))).toBe('200');
  }
});

test('reuse after the grace period, which counts from the first use, revokes that family alone', async () => {
  const { app, browser, refresh_token } = await signIn();
  const sibling = await app.signIn(browser);
  const next = (await app.refresh(refresh_token)).body;
  world.clock.advance(50);
  expect(verdict(await app.refresh(refresh_token))).toBe('200');
  world.clock.advance(50);

  expect(verdict(await app.refresh(refresh_token))).toBe(REFUSED);

  expect(verdict(await app.refresh(next.refresh_token))).toBe(REFUSED);
  expect(await app.introspect(next.access_token)).toEqual(INACTIVE);
  expect(verdict(await app.refresh(sibling.refresh_token))).toBe('200');
  expect((await browser.open(app.authorizeUrl({ prompt: 'none' }))).answer.code).toBeDefined();
  const [event] = await adminApi(world.provider).items('/acme/events?type=grant.revoked');
  expect(event).toMatchObject({ sub: 'sub-ana', client_id: 'wiki', detail: { cause: 'refresh_token_reuse' } });
});

test('with no grace period, a token sent twenty times at once works once, and its family is revoked', async () => {
  const { app, refresh_token } = await signIn({}, world.app('wiki', 'strict'));
  const answers = await race(20, () => app.refresh(refresh_token));
  expect(answers.map(verdict)).toEqual(['200', ...Array(19).fill(REFUSED)]);
  expect(verdict(await app.refresh(answers[0].body.refresh_token))).toBe(REFUSED);
});

test('another client or tenant can neither use a refresh token nor get its family revoked', async () => {
  const { app, refresh_token: spent } = await signIn();
  const { refresh_token: current, access_token } = (await app.refresh(spent)).body;
  world.clock.advance(100);
  for (const other of [world.app('mail'), world.app('spa'), world.app('wiki', 'strict')]) {
    for (const token of [spent, current]) expect(verdict(await other.refresh(token))).toBe(REFUSED);
  }
  expect(verdict(await app.refresh(access_token))).toBe(REFUSED);
  expect(verdict(await app.refresh(current))).toBe('200');
});

test('a refresh may ask for fewer scopes but not for more, and a refusal does not use the token up', async () => {
  const { app, refresh_token } = await signIn({ scope: 'openid email' }, world.app('wiki', 'strict'));
  for (const scope of ['openid phone', 'unknown']) {
    expect(verdict(await app.refresh(refresh_token, { scope }))).toBe('400 invalid_scope');
  }
  const fewer = (await app.refresh(refresh_token, { scope: 'email unknown' })).body;
  expect([fewer.scope, fewer.id_token]).toEqual(['email', undefined]);
  expect((await app.refresh(fewer.refresh_token)).body.scope).toBe('openid email');
});

test("a refresh follows the client's present allow-list, and a new client of the same id gets nothing", async () => {
  const [admin, entry] = [adminApi(world.provider), client('changing', world.receiver)];
  await admin.post('/acme/clients', entry);
  const app = new RelyingParty(world.provider.issuer(), entry);
  const { refresh_token } = await signIn({ scope: 'openid email offline_access' }, app);
  await admin.patch('/acme/clients/changing', { scope: 'openid offline_access' });
  const { body } = await app.refresh(refresh_token);
  expect(body.scope).toBe('openid offline_access');

  await admin.delete('/acme/clients/changing');
  await admin.post('/acme/clients', entry);
  expect(verdict(await app.refresh(body.refresh_token))).toBe(REFUSED);
  expect(await app.introspect(body.access_token)).toEqual(INACTIVE);
});

test('access and refresh tokens are dead as soon as the session ends, and a new sign-in revives none', async () => {
  const { app, browser, signOut, access_token, refresh_token } = await signIn();
  await signOut();
  await app.signIn(browser);
  expect(verdict(await app.userinfo(access_token))).toBe('401 invalid_token');
  expect(await app.introspect(refresh_token)).toEqual(INACTIVE);
  expect(verdict(await app.refresh(refresh_token))).toBe(REFUSED);
});

test('refreshes keep a session from going idle, and cannot revive one that has', async () => {
  const { app, refresh_token } = await signIn({}, world.app('wiki', 'strict'));
  let answer = { body: { refresh_token } };
  for (const [seconds, expected] of [
    [800, '200'],
    [800, '200'],
    [1000, REFUSED],
  ]) {
    world.clock.advance(seconds);
    answer = await app.refresh(answer.body.refresh_token);
    expect(verdict(answer)).toBe(expected);
  }
});

test('tokens that were just refreshed die when the session times out', async () => {
  const { app, refresh_token } = await signIn();
  world.clock.advance(35_900);
  const { body } = await app.refresh(refresh_token);
  world.clock.advance(100);
  expect(await app.introspect(body.access_token)).toEqual(INACTIVE);
  expect(verdict(await app.refresh(body.refresh_token))).toBe(REFUSED);
});

describe('offline_access', () => {
  const scope = 'openid offline_access';

  test("leaves SSO working, and its tokens outlive logout while the same client's other tokens do not", async () => {
    const { app, browser, signOut, claims, access_token, refresh_token } = await signIn({ scope });
    const online = await app.finish(await browser.open(app.authorizeUrl({ prompt: 'none' })));
    await signOut();
    expect(verdict(await app.refresh(online.refresh_token))).toBe(REFUSED);
    expect(verdict(await app.userinfo(access_token))).toBe('200');
    const { payload } = await verified(world, (await app.refresh(refresh_token)).body.id_token);
    expect(payload).toMatchObject({ sid: claims.sid, auth_time: claims.auth_time });
  });

  test('ends offline_seconds after the code was exchanged, however often it is refreshed', async () => {
    const { app, refresh_token } = await signIn({ scope });
    world.clock.advance(29 * DAY);
    const renewed = await app.refresh(refresh_token);
    expect(verdict(renewed)).toBe('200');
    world.clock.advance(DAY);
    expect(verdict(await app.refresh(renewed.body.refresh_token))).toBe(REFUSED);
  });

  const changes = {
    'a password change': (admin, path) => admin.patch(path, { password: 'a new password' }),
    'a disabled user, even one who is enabled again': async (admin, path) => {
      await admin.patch(path, { disabled: true });
      await admin.patch(path, { disabled: false });
    },
    'a deleted user, even if another gets the same sub': async (admin, path, entry) => {
      await admin.delete(path);
      await admin.post('/acme/users', entry);
    },
  };

  test.each(Object.keys(changes))('does not outlive %s', async (change) => {
    const [admin, entry] = [adminApi(world.provider), user(crypto.randomUUID())];
    await admin.post('/acme/users', entry);
    const { app, signOut, access_token, refresh_token } = await signIn({ scope, username: entry.username });
    await signOut();
    await changes[change](admin, `/acme/users/${entry.sub}`, entry);
    expect(await app.introspect(access_token)).toEqual(INACTIVE);
    expect(verdict(await app.refresh(refresh_token))).toBe(REFUSED);
  });
});
