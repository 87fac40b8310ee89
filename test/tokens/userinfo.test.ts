import { describe, expect, test } from '@jest/globals';
import { adminApi } from '../admin/admin-api.js';
import { Browser } from '../support/browser.js';
import { client, tenant, user, useWorld } from '../support/world.js';
import { PUBLIC, verdict } from './token-checks.js';

const world = useWorld((receiver) => [
  tenant('acme', receiver, {
    clients: [
      client('wiki', receiver, { scope: 'openid email roles' }),
      client('spa', receiver, PUBLIC),
      client('other-spa', receiver, PUBLIC),
    ],
    users: [user('ana', { name: 'Ana', email: 'ana@example.com', roles: ['editor', 'lockstep:admin'] })],
  }),
  tenant('other', receiver),
]);

const browser = new Browser();
const challengeOf = ({ status, headers }) => `${status} ${headers.get('www-authenticate')}`;
const send = (init, query = '') => fetch(`${world.provider.issuer()}/userinfo${query}`, init);

test("the roles scope gives a user's roles without Lockstep's own, in userinfo and the ID token", async () => {
  const { access_token, claims } = await world.app().signIn(browser, { scope: 'openid roles' });
  expect((await world.app().userinfo(access_token)).body).toEqual({ sub: 'sub-ana', roles: ['editor'] });
  expect([claims.roles, claims.email, claims.name]).toEqual([['editor'], undefined, undefined]);
});

test('userinfo gives the claims as they are now, and is not cached', async () => {
  const { access_token } = await world.app().signIn(browser, { scope: 'openid email' });
  await adminApi(world.provider).patch('/acme/users/sub-ana', { email: 'new@example.com' });
  const { body, headers } = await world.app().userinfo(access_token);
  expect(body).toEqual({ sub: 'sub-ana', email: 'new@example.com', email_verified: false });
  expect(headers.get('cache-control')).toBe('no-store');
});

test('a request without a token gets a bare challenge, and a token in the URL does not count', async () => {
  const { access_token } = await world.app().signIn(browser);
  for (const query of ['', `?access_token=${access_token}`]) {
    expect(challengeOf(await send({}, query))).toBe('401 Bearer realm="lockstep"');
  }
  expect((await send({ headers: { authorization: `bearer ${access_token}` } })).status).toBe(200);
});

test("a refresh token, another tenant's token and an expired token are invalid_token", async () => {
  const { access_token, refresh_token } = await world.app().signIn(browser);
  const answers = [await world.app().userinfo(refresh_token), await world.app('wiki', 'other').userinfo(access_token)];
  world.clock.advance(300);
  for (const answer of [...answers, await world.app().userinfo(access_token)]) {
    expect(challengeOf(answer)).toMatch(/^401 Bearer .*error="invalid_token"/);
  }
});

test('a token without the openid scope is insufficient_scope', async () => {
  const { access_token } = await world.app().signIn(browser, { scope: 'email' });
  expect(challengeOf(await world.app().userinfo(access_token))).toMatch(/^403 Bearer .*error="insufficient_scope"/);
});

test('a token that is sent twice is invalid_request, in the challenge too', async () => {
  const { access_token } = await world.app().signIn(browser);
  const field = ['access_token', access_token];
  for (const init of [
    { body: new URLSearchParams([field]), headers: { authorization: `Bearer ${access_token}` } },
    { body: new URLSearchParams([field, field]) },
  ]) {
    expect(challengeOf(await send({ method: 'POST', ...init }))).toMatch(/^400 Bearer .*error="invalid_request"/);
  }
});

describe('CORS', () => {
  const SPA = { origin: 'https://spa.example' };
  const allowed = ({ headers }) => headers.get('access-control-allow-origin');
  const preflight = (endpoint, origin) =>
    fetch(`${world.provider.issuer()}/${endpoint}`, {
      method: 'OPTIONS',
      headers: { origin, 'access-control-request-method': 'POST', 'access-control-request-headers': 'authorization' },
    });

  test.each(['token', 'userinfo', 'revoke'])("a preflight of %s admits public clients' origins alone", async (path) => {
    const response = await preflight(path, SPA.origin);
    expect([response.status, allowed(response)]).toEqual([204, SPA.origin]);
    expect(response.headers.get('access-control-allow-headers')).toContain('Authorization');
    for (const origin of ['https://wiki.example', 'https://spa.example.net', 'http://spa.example', 'null']) {
      expect(allowed(await preflight(path, origin))).toBeNull();
    }
  });

  test('a public client reads its answers and its errors from its own origin, never with cookies', async () => {
    const spa = world.app('spa');
    const { access_token, refresh_token } = await spa.signIn(browser);
    const answers = [
      await spa.call('token', { grant_type: 'refresh_token', refresh_token }, SPA),
      await spa.userinfo(access_token, SPA),
      await spa.call('revoke', { token: access_token }, SPA),
      await spa.userinfo(access_token, SPA),
      await spa.exchange('unknown', {}, SPA),
    ];
    expect(answers.map(verdict)).toEqual(['200', '200', '200', '401 invalid_token', '400 invalid_grant']);
    for (const answer of answers) {
      expect([allowed(answer), answer.headers.get('vary')]).toEqual([SPA.origin, 'Origin']);
      expect(answer.headers.has('access-control-allow-credentials')).toBe(false);
    }
  });

  test.each(['other-spa', 'wiki'])("one client's origin cannot read what is meant for %s", async (clientId) => {
    const app = world.app(clientId);
    const { access_token, refresh_token } = await app.signIn(browser);
    expect(allowed(await app.userinfo(access_token, SPA))).toBeNull();
    expect(allowed(await app.call('token', { grant_type: 'refresh_token', refresh_token }, SPA))).toBeNull();
  });
});
